"""The solving process, seen from inside."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from typing import IO

import psutil
from threadpoolctl import ThreadpoolController

from ..engine.job import Job, Message
from ..engine.memory import ADVICE
from ..engine.sequence import solve
from ..machine import die_with
from ..model.errors import Error, MemoryLimitError, SolverError

_POOLS = ThreadpoolController()


def serve() -> None:
    """Answer the jobs that arrive on standard input until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_follow, args=(psutil.Process(os.getppid()),), daemon=True).start()
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not reach the channel
    try:
        while True:
            _answer(pickle.load(sys.stdin.buffer), output)
    except (EOFError, OSError, pickle.UnpicklingError):
        os._exit(0)


def serve_forked(job: Job, channel: int, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # the parent hands its job back, then ends this process
    die_with(parent)
    os.dup2(2, 1)
    # HiGHS keeps a pool for each thread, so a new thread inherits none from the parent.
    thread = threading.Thread(target=_answer, args=(job, os.fdopen(channel, "wb")))
    thread.start()
    thread.join()


def _follow(parent: psutil.Process) -> None:
    while parent.is_running() and os.getppid() == parent.pid:
        time.sleep(0.5)
    os._exit(1)


def _answer(job: Job, output: IO[bytes]) -> None:
    lock = threading.Lock()

    def send(message: Message) -> None:
        data = pickle.dumps(message)
        with lock:
            output.write(data)
            output.flush()

    try:
        # Threaded BLAS gains nothing on these sizes, and its sums depend on the number of threads.
        with _POOLS.limit(limits=1):
            send(solve(job, send))
    except Error as error:
        send(error)
    except MemoryError:
        send(MemoryLimitError(f"the solve ran out of memory. {ADVICE}"))
    except BrokenPipeError:
        return
    except Exception as error:
        failure = SolverError(f"the solver broke down: {type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        send(failure)
