"""One solve from start to finish: inspect, relax and recover, polish, branch."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..ac.admission import require_ac
from ..decomposition import settings as fleets
from ..decomposition.hull import suits
from ..diagnosis.inspection import inspect
from ..formulation.system import Case, read_case
from ..formulation.tight import Formulation
from ..horizon.settings import SETTINGS, Settings, is_long
from ..machine import cores
from ..model.result import Result
from ..progress import Progress
from ..relaxation.adaptive import Adaptive
from ..relaxation.loop import Ending, Relaxation, run_loop
from ..search.branching import Branching
from ..search.incumbent import Incumbent
from ..search.merging import equal_groups, merged_case
from ..search.polish import polish
from ..search.recovery import Recovery
from ..search.space import Space
from ..search.tree import search_tree
from ..solvers.licence import require
from .job import Job, Message
from .long import solve_long
from .memory import require_memory
from .order_zero import order_zero
from .publisher import Publisher
from .starts import take_up


def solve(
    job: Job,
    send: Callable[[Message], None],
    horizon: Settings = SETTINGS,
    fleet: fleets.Settings = fleets.SETTINGS,
) -> Result:
    require(job.options.solver)
    by_windows = is_long(job.instance, job.options, horizon)
    require_memory(job.instance, by_windows, job.memory_limit_mb)
    if job.options.power_flow == "ac":
        require_ac(job.instance, job.options)
        from .ac import solve_ac  # needs the extra

        return solve_ac(job, send)
    options, publisher = job.options, Publisher(job, send)
    progress, threads = publisher.progress, min(options.threads or cores(), cores())
    if reasons := inspect(publisher.instance):
        return publisher.infeasible("inspection", reasons)
    with progress.pulse():
        case = read_case(publisher.instance, threads)
        publisher.warn(case.screen.warnings)
        go_on = partial(_solve, job, publisher, threads, fleet)
        if by_windows:
            return solve_long(job, publisher, case, horizon, threads, go_on, solve)
        exact = Formulation(case)
        incumbent = Incumbent(exact, progress, partial(publisher.publish, exact))
        take_up(job, incumbent, publisher)
        return go_on(incumbent)


def _solve(
    job: Job, publisher: Publisher, threads: int, fleet: fleets.Settings, incumbent: Incumbent
) -> Result:
    options, progress, exact = job.options, publisher.progress, incumbent.formulation
    adaptive = options.method == "adaptive"
    if suits(exact, fleet):
        space = Space(exact, np.arange(exact.fleet.shape[0]), incumbent, progress)
    else:
        space = _space(incumbent, progress, merge=adaptive and options.branch and not options.max_order)
    literal = None if adaptive else _literal(job, exact.case, progress, threads)

    root = order_zero(space, publisher, options, threads, fleet)
    space.prepare(root)

    relaxation = literal or Adaptive(space.formulation, root, space.undecided, progress, options, threads)
    recovery = Recovery(space, thorough=not options.branch)
    ending = run_loop(relaxation, progress, options.max_order, recovery)
    if ending is Ending.INFEASIBLE and incumbent.best is None:
        return publisher.infeasible("relaxation")

    polish(space, recovery)
    if options.branch:
        search_tree(space, recovery, threads)
    if (options.branch or incumbent.best is None) and _branch(space, proving=options.branch):
        return publisher.infeasible("branch_and_bound")
    return publisher.answer(exact)


def _space(incumbent: Incumbent, progress: Progress, merge: bool) -> Space:
    case = incumbent.formulation.case
    group = equal_groups(case) if merge else np.arange(case.fleet.shape[0])
    return Space(Formulation(merged_case(case, group)), group, incumbent, progress)


def _literal(job: Job, case: Case, progress: Progress, threads: int) -> Relaxation:
    """One of the paper's relaxations, exactly as it defines them."""
    from ..paper.relaxations import PaperRelaxation

    return PaperRelaxation(case, job.options, progress, threads, job.memory_limit_mb)


def _branch(space: Space, proving: bool) -> bool:
    """Returns whether branch and bound showed that there is no schedule."""
    infeasible = Branching(space, proving).run()
    merged = len(space.group) > space.formulation.fleet.shape[0]
    if merged and not infeasible and not space.progress.done:  # a merged point didn't split at its cost
        infeasible = Branching(_space(space.incumbent, space.progress, merge=False), proving=True).run()
    return infeasible
