"""Scenarios side by side, each in a process of its own."""

import multiprocessing
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from multiprocessing.connection import Connection, wait
from os import _exit

from ..model.errors import SolverError
from ..model.instance import Instance
from ..model.options import Options
from ..paper.memory import available_mb
from ..runner import supervisor
from .plan import Variant
from .scenario import Scenario, solve_scenario


def scenarios(
    instance: Instance, factors: Sequence[float], options: Options, variants: Sequence[Variant], jobs: int
) -> Generator[Scenario, None, None]:
    """Each scenario as it ends. Closing the generator ends the solves that still run."""
    jobs = min(jobs, len(factors))
    share_mb = available_mb() / jobs if jobs > 1 else None
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_prepare, initargs=(lifeline,))
    try:
        futures = [
            pool.submit(solve_scenario, instance, factor, options, variants, share_mb) for factor in factors
        ]
        for future in as_completed(futures):
            yield future.result()
        pool.shutdown()
    except BrokenProcessPool as error:
        raise SolverError(
            "a process of the sweep died; it may have run out of memory, so try --jobs 1"
        ) from error
    finally:
        held.close()
        pool.shutdown()
        lifeline.close()


def _prepare(lifeline: Connection) -> None:
    def follow() -> None:  # the pipe closes when the sweep ends, however it ends
        wait([lifeline])
        _exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
    supervisor.preload()
    import_module("..paper.relaxations", __package__)  # once, not in each forked solve
