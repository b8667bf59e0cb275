"""Order 0 for large fleets, unit by unit.

Each pass prices the system's rows and lets every unit respond, which gives a valid bound. A master program
then fixes each column on which the recent responses agree and solves for the rest, with its prices held in a
box around the best so far. Its duals are the next pass's prices.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints
from ..formulation.model import Kind, assemble
from ..formulation.tight import Formulation
from ..progress import Progress
from ..solvers.priced import PricedSolver
from ..solvers.reduction import reduce
from .ascent import guess_prices, price_level
from .order_zero import Root, first_tangents, refine_tangents
from .unit_programs import Response, UnitPrograms

MAX_PASSES = 60
MEMORY = 4  # responses that the master takes into account
PROBES = (0.03, -0.03)  # relative changes of the first prices, so that the first master has a choice
BOX = 0.1  # its first half-width, of the price level
ACCURACY = 0.1  # of the gap that was asked for


@dataclass(frozen=True)
class _Master:
    point: Floats
    prices: Floats
    pressed: Bools  # the system's rows that it could meet only at the edge of their box


def decompose(
    formulation: Formulation, progress: Progress, threads: int, on_bound: Callable[[float], None]
) -> Root:
    """A root without a point if it doesn't converge, as on an infeasible instance."""
    model = formulation.model
    first_tangents(formulation)
    rows = np.flatnonzero(model.kind == Kind.SYSTEM)
    centre, level = guess_prices(formulation, rows), price_level(formulation)
    with ThreadPoolExecutor(threads) as pool:
        units = UnitPrograms(model, pool)
        responses: list[Floats] = []
        best: Response | None = None

        def probe(prices: Floats) -> bool:
            """Whether the bound rose."""
            nonlocal best
            duals = np.zeros(model.rows)
            duals[rows[: len(prices)]] = prices
            response = units.respond(duals, progress.deadline)
            if response is None:
                return False
            responses.append(response.point)
            refine_tangents(formulation, response.point, progress.target_gap * abs(response.bound))
            if best is not None and response.bound <= best.bound:
                return False
            best = response
            on_bound(best.bound)
            return True

        probe(centre)
        for change in PROBES:
            probe(
                centre
                + change * np.maximum(np.abs(centre), level / 2) * (model.row_lower == model.row_upper)[rows]
            )
        width, last = np.full(len(rows), BOX * level), list[Floats]()
        for _ in range(MAX_PASSES):
            if best is None:
                break
            centre = np.pad(best.duals, (0, model.rows - len(best.duals)))[rows]
            master = _solve_master(
                formulation, [*last, *responses[-MEMORY:]], rows, centre, width, progress.deadline
            )
            if master is None:
                break
            last = [master.point]
            del responses[:-MEMORY]
            cost = float(model.cost @ master.point)
            added = formulation.lines.separate(master.point)[1]
            tolerance = ACCURACY * min(max(progress.target_gap, 1e-5), 1e-2) * max(abs(cost), 1.0)
            settled = not added and not master.pressed.any()
            rose = (settled and cost - best.bound <= tolerance) or probe(master.prices)
            if settled and cost - best.bound <= tolerance:
                points = [master.point, *responses[-MEMORY:]]
                return Root(best.bound, master.point, best.duals, settled=_agreed(formulation, points))
            width *= np.where(master.pressed, 2.0 if rose else 1.0, 0.8 if rose else 0.6)
            rows = np.flatnonzero(model.kind == Kind.SYSTEM)
            width = np.pad(width, (0, len(rows) - len(width)), constant_values=level)
    return Root() if best is None else Root(best.bound)


def _agreed(formulation: Formulation, points: list[Floats]) -> Floats:
    """The value of each unit's column that is the same in all `points`; NaN for the other columns."""
    model, curves = formulation.model, formulation.curves
    seen = np.stack([np.pad(point, (0, model.columns - len(point))) for point in points])
    low, high = seen.min(axis=0), seen.max(axis=0)
    agreed = (high - low < 1e-7) & (model.unit != ABSENT)
    agreed[curves.excess[curves.quadratic]] = False  # later tangents may have raised it
    return np.where(agreed, low, np.nan)


def _solve_master(
    formulation: Formulation, points: list[Floats], rows: Ints, centre: Floats, width: Floats, deadline: float
) -> _Master | None:
    model, agreed = formulation.model, _agreed(formulation, points)
    fixed = np.flatnonzero(~np.isnan(agreed))
    program = model.program().fixing(fixed, agreed[fixed])

    # Buying a row's shortfall at the top of its box, or selling at the bottom, keeps the price inside.
    count, total = len(rows), model.columns
    trade = assemble(
        [(rows, np.arange(count), 1.0), (rows, count + np.arange(count), -1.0)], model.rows, 2 * count
    )
    most = 1 + abs(model.matrix[rows]) @ np.maximum(-model.lower, model.upper)
    most += np.abs(np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)[rows])
    limit = np.concatenate(
        [most * np.isfinite(model.row_lower[rows]), most * np.isfinite(model.row_upper[rows])]
    )
    program = replace(
        program,
        cost=np.concatenate([program.cost, centre + width, width - centre]),
        lower=np.pad(program.lower, (0, 2 * count)),
        upper=np.concatenate([program.upper, limit]),
        matrix=sparse.hstack([program.matrix, trade], format="csr"),
        integer=np.zeros(total + 2 * count, dtype=bool),
    )
    system, duals = model.kind == Kind.SYSTEM, np.zeros(model.rows)
    duals[rows] = centre
    reduced = reduce(program, system)
    if reduced is None:
        return None
    solution = PricedSolver(reduced.program, system[reduced.rows], duals[reduced.rows], deadline).solve(
        deadline
    )
    if solution.point is None or solution.duals is None:
        return None
    point, duals = reduced.expand(solution.point), np.zeros(model.rows)
    duals[reduced.rows] = solution.duals
    return _Master(point[:total], duals[rows], point[total:].reshape(2, count).sum(axis=0) > 1e-6)
