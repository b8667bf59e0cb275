"""`ucsdp restore`."""

from pathlib import Path
from typing import Annotated

import typer

from .remote import DataDir, RedisUrl, chosen_store
from .text import count


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An archive that `ucsdp backup` wrote.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Add the jobs of a backup to a store, new or in use. Jobs that it has already are left as they are."""
    from ..jobs import backup
    from ..jobs.logs import configure_logs
    from ..jobs.readiness import await_store

    configure_logs("warning")
    with backup.opened(file) as archive, chosen_store(data_dir, redis_url, must_exist=False) as store:
        await_store(store, patience_s=10)
        restored = backup.restore(store, archive)
    kept = f" The store had the other {restored.present:,} already." if restored.present else ""
    print(f"Restored {count(restored.added, 'job')}.{kept}")
