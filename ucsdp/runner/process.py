"""The solving process, seen from its parent.

A process that called `preload` forks one for each solve. Any other may have threads or a HiGHS of its own,
and no `__main__` guard, so it starts a fresh interpreter and keeps it for the next solve.
"""

import atexit
import gc
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import IO

import psutil

from ..decomposition import kernel
from ..engine.job import Job, Message
from ..model.errors import Error
from ..model.instance import Instance
from ..model.result import Result

KEEP_UNDER_MB = 500  # an idle interpreter that has grown past this is let go
COMPILING = "Compiling the solver for large fleets. This takes some seconds, once for each installation."

_may_fork = False
_idle: list["Spawned"] = []


def preload(conic: bool = True) -> None:
    """Import the solvers now and let `launch` fork. Without `conic`, cvxpy loads only if a solve needs it."""
    global _may_fork
    import_module(".child", __package__)
    if conic:
        import_module("..solvers.conic", __package__)
    _may_fork = sys.platform == "linux"
    gc.freeze()  # or each fork's first collection would copy every page of the libraries


def precompile() -> None:
    """Load the units' compiled program, for the processes that this one forks. The first time, compile it."""
    kernel.load(lambda: logging.getLogger("ucsdp").warning(COMPILING))
    if _may_fork:
        gc.freeze()


def make_ready(instance: Instance) -> None:
    """See to it that a solve of this instance won't spend its time limit compiling."""
    if kernel.is_large((len(instance.generators), instance.periods)) and (
        _may_fork or not kernel.is_cached()
    ):
        precompile()


class Child:
    def __init__(self, pid: int, output: IO[bytes]) -> None:
        self.pid, self._output = pid, output
        self._messages: SimpleQueue[Message | None] = SimpleQueue()

    def begin(self, job: Job) -> None:
        self._reader = threading.Thread(target=self._converse, args=(job,), daemon=True)
        self._reader.start()

    def receive(self, timeout_s: float) -> Message | None:
        """The next message, None if there is none yet, or EOFError if the process has gone."""
        try:
            message = self._messages.get(timeout=timeout_s)
        except Empty:
            return None
        if message is None:
            raise EOFError
        return message

    def memory_mb(self) -> float:
        try:
            return psutil.Process(self.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0.0

    def ending(self) -> str:
        code = self._end()
        return f"signal {-code}" if code < 0 else f"exit code {code}"

    def release(self, reusable: bool) -> None:
        self._end()
        self._reader.join()
        self._output.close()

    def _send(self, job: Job) -> None:
        """A forked child has the job already."""

    def _end(self) -> int:
        raise NotImplementedError

    def _converse(self, job: Job) -> None:
        try:
            self._send(job)
            while True:
                message = pickle.load(self._output)
                self._messages.put(message)
                if isinstance(message, Result | Error):
                    return
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self._messages.put(None)


class Forked(Child):
    def __init__(self, job: Job) -> None:
        from .child import serve_forked

        parent = os.getpid()
        read_end, write_end = os.pipe()
        pid = os.fork()
        if pid == 0:
            try:
                os.close(read_end)
                serve_forked(job, write_end, parent)
            finally:
                os._exit(0)
        os.close(write_end)
        super().__init__(pid, os.fdopen(read_end, "rb"))
        self._code: int | None = None

    def _end(self) -> int:
        if self._code is None:
            self._code = 0
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self.pid, signal.SIGKILL)
                self._code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self._code


class Spawned(Child):
    def __init__(self) -> None:
        path = [entry for entry in sys.path if isinstance(entry, str)]
        code = f"import sys; sys.path[:] = {path!a}; from {__package__}.child import serve; serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._process.stdin and self._process.stdout
        self._input = self._process.stdin
        super().__init__(self._process.pid, self._process.stdout)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def release(self, reusable: bool) -> None:
        if reusable and not _idle and self.memory_mb() < KEEP_UNDER_MB:
            _idle.append(self)
            return
        super().release(False)
        with suppress(OSError):
            self._input.close()

    def _send(self, job: Job) -> None:
        pickle.dump(job, self._input)
        self._input.flush()

    def _end(self) -> int:
        self._process.kill()
        return self._process.wait()


def launch(job: Job) -> Child:
    child = Forked(job) if _may_fork else _take_idle() or Spawned()
    child.begin(job)
    return child


def _take_idle() -> Spawned | None:
    with suppress(IndexError):
        while not (child := _idle.pop()).alive:
            child.release(False)
        return child
    return None


@atexit.register
def _dismiss() -> None:
    while child := _take_idle():
        child.release(False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # a copy of this process must not share its interpreter
