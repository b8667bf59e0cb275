"""An instance as native JSON that people can read and diff: one element a line, defaults left out."""

import json
from functools import partial

from ..model.instance import Instance

_compact = partial(json.dumps, ensure_ascii=False)


def to_json(instance: Instance) -> str:
    fields = []
    for name, value in instance.model_dump(mode="json", exclude_defaults=True).items():
        if isinstance(value, list):
            elements = ",\n".join(f"  {_compact(element)}" for element in value)
            fields.append(f' "{name}": [\n{elements}\n ]')
        else:
            fields.append(f' "{name}": {_compact(value)}')
    text = "{\n" + ",\n".join(fields) + "\n}\n"
    # JSON lets these stand, but a terminal would obey them.
    return text.translate({code: f"\\u{code:04x}" for code in (*range(0x7F, 0xA0), *range(0x2028, 0x202F))})
