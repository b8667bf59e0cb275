"""A solve of a long horizon: by windows, and then as a whole if that is small enough."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Floats
from ..formulation.system import Case
from ..formulation.tight import Formulation
from ..horizon.rounds import Rounds
from ..horizon.seams import Seams
from ..horizon.settings import NEVER, Settings
from ..market.prices import signals
from ..model.errors import SolverError
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Result
from ..search.branching import Branching
from ..search.incumbent import Incumbent
from ..search.space import Space
from .job import Job, Message
from .publisher import Publisher
from .starts import take_up


def solve_long(
    job: Job,
    publisher: Publisher,
    case: Case,
    settings: Settings,
    threads: int,
    go_on: Callable[[Incumbent], Result],
    solve: Callable[[Job, Callable[[Message], None], Settings], Result],
) -> Result:
    """`go_on` is the ordinary sequence, for what the windows can't do."""
    options, progress, instance = job.options, publisher.progress, case.instance
    exact = Formulation(case)
    seams = Seams(instance.periods, settings.periods(instance, settings.dispatch_days), threads)
    incumbent = Incumbent(exact, progress, partial(publisher.publish, exact, soon=True), seams)
    began = time.monotonic()
    take_up(job, incumbent, publisher)
    publishing_s = time.monotonic() - began

    def on_prices(duals: Floats) -> None:
        publisher.extended = signals(exact, duals)

    rounds = Rounds(incumbent, progress, options, settings, threads, on_prices, partial(_solve_window, solve))
    if (proof := rounds.run(publishing_s)) and np.isinf(progress.upper):
        return publisher.infeasible(proof)
    if incumbent.best is None:
        return publisher.answer(exact) if progress.expired else go_on(incumbent)
    if rounds.over or not rounds.fits_whole:
        return publisher.answer(exact)
    if not rounds.hands_over or options.max_order:
        return go_on(incumbent)
    space = Space(exact, np.arange(exact.fleet.shape[0]), incumbent, progress)
    space.with_start = False  # HiGHS takes longer to complete a long start than to find a better one
    Branching(space, proving=True).run()
    return publisher.answer(exact)


def _solve_window(
    solve: Callable[[Job, Callable[[Message], None], Settings], Result],
    instance: Instance,
    options: Options,
    start: dict[str, list[int]],
    effort: float,
    deadline: float,
) -> Result | None:
    try:
        return solve(
            Job(instance, options, time.monotonic(), deadline, start, effort=effort), lambda _: None, NEVER
        )
    except SolverError:  # the schedule so far stands
        return None
