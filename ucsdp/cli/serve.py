"""`ucsdp serve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="Port; 0 picks a free one.", show_default="8000")] = None,
    workers: Annotated[
        int | None,
        typer.Option(help="Jobs to run at once; 0 is allowed.", show_default="one per two cores, at most 4"),
    ] = None,
    high_workers: Annotated[
        int | None, typer.Option(help="Further workers, kept for high-priority jobs.", show_default="0")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Folder of the embedded store.", show_default="~/.local/share/ucsdp")
    ] = None,
    redis_url: Annotated[
        str | None, typer.Option(help="Use this Redis instead of the embedded store.")
    ] = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond this machine even without API keys.")
    ] = False,
) -> None:
    """Start the API, the web page, workers and a store.

    Each flag is also an environment variable, such as UCSDP_PORT. API keys come from UCSDP_API_KEYS
    and UCSDP_KEYS_FILE.
    """
    from ucsdp.jobs.launcher import Launcher
    from ucsdp.jobs.logs import configure_logs
    from ucsdp.jobs.settings import read_settings

    settings = read_settings(
        host=host,
        port=port,
        workers=workers,
        high_workers=high_workers,
        data_dir=data_dir,
        redis_url=redis_url,
        allow_anonymous=allow_anonymous or None,
    )
    configure_logs(settings.log_level)

    def announce(url: str) -> None:
        sys.stdout.write(f"ucsdp is serving at {url} (API docs at /docs; Ctrl-C stops it)\n")
        sys.stdout.flush()

    Launcher(settings, announce).run()
