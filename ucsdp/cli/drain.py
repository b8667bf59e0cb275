"""`ucsdp drain`."""

import time
from typing import Annotated

import typer

from .remote import DEFAULT_URL, ApiKey, Url
from .text import printable


def drain(
    worker: Annotated[str, typer.Argument(metavar="WORKER", help="Its name, as `ucsdp workers` shows it.")],
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    wait: Annotated[bool, typer.Option("--wait", help="Return only once its job has ended.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Let it take jobs again instead.")] = False,
) -> None:
    """Have a worker finish its job and take no other. Once it is drained, stopping it disturbs nothing."""
    from ..client import Client

    with Client(url, api_key) as client:
        state: str = (client.resume if resume else client.drain)(worker).state
        while wait and state == "draining":
            time.sleep(0.5)
            state = next((each.state for each in client.workers() if each.name == worker), "gone")
    print(f"{printable(worker)} is {state}.")
