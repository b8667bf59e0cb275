"""`ucsdp worker`."""

from importlib import import_module
from typing import Annotated

import typer


def worker(
    redis_url: Annotated[
        str | None, typer.Option(help="The service's store; or set UCSDP_REDIS_URL.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(help="Threads for a job that names none.", show_default="all cores")
    ] = None,
    min_priority: Annotated[
        str | None, typer.Option(help="Take no job below this: high, normal or low.", show_default="low")
    ] = None,
) -> None:
    """Add a worker to a service, from any machine that reaches its store."""
    from ucsdp.jobs.settings import read_settings

    settings = read_settings(redis_url=redis_url, worker_threads=threads, min_priority=min_priority)
    import_module("ucsdp.worker.main").work(settings)
