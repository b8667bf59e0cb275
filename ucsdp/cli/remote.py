"""What the commands that talk to a service or its store have in common."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..model.errors import Fault, InputError
from .text import printable

if TYPE_CHECKING:
    from ..jobs.store import Store

DEFAULT_URL = "http://127.0.0.1:8000"

Url = Annotated[str, typer.Option(envvar="UCSDP_URL", help="The service.")]
ApiKey = Annotated[
    str | None, typer.Option(envvar="UCSDP_API_KEY", help="The variable keeps it out of process lists.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
DataDir = Annotated[
    Path | None, typer.Option(help="Folder of the embedded store.", show_default="~/.local/share/ucsdp")
]
RedisUrl = Annotated[str | None, typer.Option(help="Use this Redis instead of the embedded store.")]


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [header, *(["-" if cell is None else printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def chosen_store(data_dir: Path | None, redis_url: str | None, *, must_exist: bool) -> Iterator["Store"]:
    """The store that `ucsdp serve` would use with these flags, whether or not it is being served."""
    from redis import RedisError

    from ..jobs.embedded import reach
    from ..jobs.errors import StoreError
    from ..jobs.settings import read_settings
    from ..jobs.store import Store

    settings = read_settings(data_dir=data_dir, redis_url=redis_url)
    if data_dir is not None and settings.redis_url is not None:
        cause = "names a second store: drop it, or drop --redis-url and UCSDP_REDIS_URL"
        raise InputError([Fault("--data-dir", cause)])
    try:
        if settings.redis_url is not None:
            yield Store(settings.store_url)
            return
        if must_exist and not (settings.data_dir.expanduser() / "appendonlydir").exists():
            cause = f"{settings.data_dir} holds no store: name the folder that `ucsdp serve` uses"
            raise InputError([Fault("--data-dir", cause)])
        with reach(settings.data_dir) as store:
            yield store
    except RedisError as error:
        raise StoreError(f"The store can't be used: {error} Check that it runs, then try again.") from None
