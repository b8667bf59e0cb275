"""Order 0 with each unit's exact convex hull, whose best prices are the convex-hull prices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import ABSENT, Floats
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..progress import Progress
from ..relaxation.order_zero import Root, first_tangents, tangent_tolerance
from .dive import Dive
from .kernel import is_large, kernel_for
from .lagrangian import Lagrangian
from .passes import Passes
from .splicing import LONG
from .units import UnitPrograms

LEAST_UNITS, LEAST_COLUMNS = 100, 30_000  # from here on, unit by unit beats one linear program
MOST_SIDE_ROWS = 3_000  # each has a price to settle
MAX_PASSES = 300
ACCURACY, LOOSEST, TIGHTEST = 0.1, 3e-5, 1e-7  # of the gap that was asked for; limits on the result
EARLY_PASS = 30  # if the prices haven't settled by then, a first schedule doesn't wait for them
PROBE = 0.015  # of a price: a column that doesn't move within this counts as settled

Offer = Callable[[Floats], object]


def suits(formulation: Formulation) -> bool:
    model = formulation.model
    units, periods = shape = formulation.fleet.shape
    large = (units >= LEAST_UNITS and model.columns >= LEAST_COLUMNS) or (periods > LONG and is_large(shape))
    return bool(large and (model.kind == Kind.SIDE).sum() <= MOST_SIDE_ROWS)


def decompose(formulation: Formulation, progress: Progress, threads: int, offer: Offer | None) -> Root:
    """Solve order 0, reporting each pass, and dive for commitments to `offer`. Without `offer`, only solve.

    The root has no point if no mix of plans was found that meets every row.
    """
    units = UnitPrograms(formulation, kernel_for(formulation.fleet.shape), threads)
    lagrangian = Lagrangian(formulation, units)
    if not lagrangian.exact:
        return Root()
    passes = Passes(lagrangian, progress.deadline)

    def proceed() -> bool:
        if passes.best.bound > lagrangian.dearest:
            return False
        if offer:
            progress.raise_bound(passes.best.bound, by_relaxation=True)
            progress.report("relaxation")
        return not progress.expired

    mix = None
    if all(proceed() for _ in passes.guess()):
        for done, mix in enumerate(passes.converge(_accuracy(progress), MAX_PASSES)):
            if not proceed():
                break
            if offer and done == EARLY_PASS and np.isinf(progress.upper):
                Dive(passes, progress, offer).round_up(mix)
    best = passes.best
    if best.bound > lagrangian.dearest:
        return Root(infeasible=True)
    if mix is None or mix.pressed.any():
        return Root(best.bound, duals=lagrangian.duals(best.prices))
    root = Root(best.bound, passes.master.point(mix, costs=True), lagrangian.duals(best.prices))
    if offer:
        Dive(passes, progress, offer).run(mix)
    return root if progress.done else _for_searches(root, lagrangian, progress)


def _accuracy(progress: Progress) -> float:
    return min(max(ACCURACY * progress.target_gap, TIGHTEST), LOOSEST)


def _for_searches(root: Root, lagrangian: Lagrangian, progress: Progress) -> Root:
    """Give the model tangents around the root, and mark the columns that stay put at nearby prices."""
    formulation, point, duals = lagrangian.formulation, root.point, root.duals
    assert point is not None and duals is not None
    curves, settled = formulation.curves, np.full(len(point), np.nan)
    first_tangents(formulation)
    curves.add_tangents(
        curves.level(point), tangent_tolerance(formulation, progress.allowance), point[formulation.on] > 0
    )
    columns, prices = lagrangian.units.columns, formulation.model.padded(duals)[lagrangian.rows]
    steady = columns != ABSENT
    for change in (-PROBE, PROBE):
        steady &= np.abs(lagrangian.respond(prices * (1 + change)).responses.plans - point[columns]) < 1e-7
    settled[columns[steady]] = point[columns[steady]]
    return replace(root, settled=settled)
