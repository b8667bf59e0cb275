"""`ucsdp queue`."""

from typing import Annotated

import typer

from .remote import DEFAULT_URL, ApiKey, AsJson, Url, print_table


def queue(
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, help="The most queued jobs to show.")] = 100,
    as_json: AsJson = False,
) -> None:
    """Show every owner's running jobs, and the queued ones in the order in which they will start."""
    from ..client import Client

    with Client(url, api_key, retry_s=10) as client:
        status = client.queue(limit=limit)
    if as_json:
        print(status.model_dump_json(ensure_ascii=True))
        return
    rows = [
        (
            job.queue_position or "running",
            job.id,
            job.owner,
            job.priority,
            f"{job.created_at:%F %T}",
            job.name,
        )
        for job in (*status.running, *status.queued)
    ]
    if rows:
        print_table(("place", "job", "owner", "priority", "submitted (UTC)", "name"), rows)
    waiting = ", ".join(f"{number:,} {priority}" for priority, number in status.depth.items())
    print(f"Running: {len(status.running):,}. Queued: {waiting}.")
