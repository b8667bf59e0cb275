"""Write the published schemas: `python -m ucsdp.app.schemas FOLDER`."""

import json
import sys
from pathlib import Path

from pydantic import BaseModel, SecretStr

from ucsdp.jobs.settings import Settings
from ucsdp.model.instance import Instance
from ucsdp.model.options import Options
from ucsdp.model.result import Result

from .factory import create_app

_MODELS: dict[str, type[BaseModel]] = {"instance": Instance, "options": Options, "result": Result}
_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def published() -> dict[str, str]:
    """The text of each file, by name."""
    documents = {
        f"{name}.schema.json": _DIALECT | model.model_json_schema() for name, model in _MODELS.items()
    }
    # The app connects only once it is served.
    documents["openapi.json"] = create_app(
        Settings.model_construct(redis_url=SecretStr("redis://"))
    ).openapi()
    return {name: json.dumps(document, indent=2) + "\n" for name, document in documents.items()}


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "schemas")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in published().items():
        (folder / name).write_text(text, encoding="utf-8")
