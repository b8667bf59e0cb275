"""Heavy work, in a process of its own: a thread would hold the interpreter, and keep the memory."""

import asyncio
import gc
import os
import pickle
import resource
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from ucsdp.jobs.errors import UnavailableError
from ucsdp.jobs.logs import configure_logs
from ucsdp.jobs.settings import MB, Settings
from ucsdp.jobs.store import Store
from ucsdp.machine import die_with
from ucsdp.model.errors import Fault, LimitError

T = TypeVar("T")

Work = Callable[[Store], T]
"""Picklable: a module's function, or a `partial` of one."""

LIGHT_CELLS = 20_000
"""Up to this many periods times elements, an instance or its result takes only milliseconds."""

_OUT_OF_MEMORY = 3


class Offloader:
    def __init__(self, settings: Settings, store: Store, processes: int) -> None:
        self.settings = settings
        self.store = store
        self.slots = asyncio.Semaphore(processes)
        self._threads = CapacityLimiter(8)

    async def run(self, work: Work[T], cells: int) -> T:
        if cells <= LIGHT_CELLS:
            return await to_thread.run_sync(work, self.store, limiter=self._threads)
        async with self.slots:
            return await self.in_process(work)

    async def in_process(self, work: Work[T]) -> T:
        """The caller holds one of the `slots`."""
        answer: T = await to_thread.run_sync(partial(self._call, work), abandon_on_cancel=True)
        return answer

    def _call(self, work: Work[Any]) -> Any:
        command = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as helper:
            assert helper.stdin is not None and helper.stdout is not None
            with suppress(BrokenPipeError), open(helper.stdin.fileno(), "wb", closefd=False) as request:
                pickle.dump((self.settings, work), request)
            reply = helper.stdout.read()
        if helper.returncode in (_OUT_OF_MEMORY, -signal.SIGABRT):  # Native code aborts when memory runs out.
            cause = f"handling this takes over {self.settings.parse_memory_mb:g} MB (UCSDP_PARSE_MEMORY_MB)"
            raise LimitError([Fault("", cause)])
        if helper.returncode != 0:
            raise UnavailableError("The process that handled the request died. Try again.")
        answer, error = pickle.loads(reply)
        if error is not None:
            raise error
        return answer


def _serve_one() -> None:
    die_with(int(sys.argv[1]))
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # It ends with the API, which may still need its answer.
    os.nice(5)
    gc.disable()
    settings, work = pickle.load(sys.stdin.buffer)
    configure_logs(settings.log_level)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (int(settings.parse_memory_mb * MB),) * 2)
    reply: tuple[Any, Exception | None]
    try:
        reply = work(Store(settings.store_url)), None
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    except Exception as error:
        reply = None, error
    pickle.dump(reply, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)  # Freeing millions of objects one by one would only delay the answer.


if __name__ == "__main__":
    _serve_one()
