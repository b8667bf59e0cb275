"""`ucsdp backup`."""

from pathlib import Path
from typing import Annotated

import typer

from .remote import DataDir, RedisUrl, chosen_store
from .text import count, printable


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The ZIP archive to write.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Save every job of a store, with its events and result. The service may keep running."""
    from ..jobs.backup import back_up

    with chosen_store(data_dir, redis_url, must_exist=True) as store:
        print(f"Saved {count(back_up(store, file), 'job')} to {printable(str(file))}.")
