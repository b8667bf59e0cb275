"""Order 0 for large fleets, unit by unit.

Each pass prices the system's rows and lets every unit respond, which gives a valid bound. A master program
then fixes each column on which the recent responses agree and solves for the rest, with its prices held in a
box around the best so far. Its duals are the next pass's prices.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..arrays import Floats
from ..formulation.tight import Formulation
from ..progress import Progress
from .ascent import guess_prices, price_level
from .master import Master, agreed, solve_master, system_rows
from .order_zero import Root, first_tangents, refine_tangents
from .unit_programs import Response, UnitPrograms

MAX_PASSES = 60
STALL = 4  # masters of one value, after which the bound won't come closer
MEMORY = 4  # responses that the master takes into account
PROBES = (0.0, 0.03, -0.03)  # relative changes of the first prices, so that the first master has a choice
BOX, UNBOXED = 0.1, 100.0  # its first half-width, and one that stands for no box; of the price level
FEW_PRESSED = 0.03  # share of the system's rows
ACCURACY = 0.1  # of the gap that was asked for


def decompose(
    formulation: Formulation, progress: Progress, threads: int, on_bound: Callable[[float], None]
) -> Root:
    """A root without a point if it finds none that meets every row, as on an infeasible instance."""
    first_tangents(formulation)
    with ThreadPoolExecutor(threads) as pool:
        return _Passes(formulation, progress, UnitPrograms(formulation.model, pool), on_bound).run()


class _Passes:
    def __init__(
        self,
        formulation: Formulation,
        progress: Progress,
        units: UnitPrograms,
        on_bound: Callable[[float], None],
    ) -> None:
        self._formulation, self._progress = formulation, progress
        self._units, self._on_bound = units, on_bound
        self._responses: deque[Floats] = deque(maxlen=MEMORY)
        self._best: Response | None = None

    def run(self) -> Root:
        formulation, deadline = self._formulation, self._progress.deadline
        model, level = formulation.model, price_level(formulation)
        rows = system_rows(model)
        guess, balances = guess_prices(formulation, rows), (model.row_lower == model.row_upper)[rows]
        for change in PROBES:
            self._probe(guess + change * np.maximum(np.abs(guess), level / 2) * balances)
        width, last = np.full(len(rows), BOX * level), list[Floats]()
        values: deque[float] = deque(maxlen=STALL)
        for _ in range(MAX_PASSES):
            if self._best is None:
                break
            points = [*last, *self._responses]
            master = solve_master(formulation, points, self._best.duals, width, deadline)
            if master is None:
                break
            feasible = not formulation.lines.separate(master.point)[1] and not master.pressed.any()
            if feasible and self._close_to(master.value):
                return self._root(master)
            values.append(master.value)
            if len(values) == STALL and np.ptp(values) <= 1e-7 * abs(master.value):
                break
            rose, last = self._probe(master.prices), [master.point]
            width *= np.where(master.pressed, 2.0 if rose else 1.0, 0.8 if rose else 0.6)
            width = np.pad(width, (0, len(system_rows(model)) - len(width)), constant_values=level)
            nearly = master.pressed.sum() <= max(FEW_PRESSED * len(master.pressed), 3)
            if nearly and self._close_to(master.value):  # the prices are good enough
                final = master if feasible else self._unboxed(master.point, level)
                if final and self._close_to(final.value):
                    return self._root(final)
        # Short of its accuracy, any point that meets the rows still leads to a schedule.
        if last and (final := self._unboxed(last[0], level)):
            return self._root(final)
        return Root() if self._best is None else Root(self._best.bound)

    def _probe(self, prices: Floats) -> bool:
        """Whether the bound rose."""
        formulation, progress = self._formulation, self._progress
        duals = np.zeros(formulation.model.rows)
        duals[system_rows(formulation.model)[: len(prices)]] = prices
        response = self._units.respond(duals, progress.deadline)
        if response is None:
            return False
        self._responses.append(response.point)
        refine_tangents(formulation, response.point, progress.target_gap * abs(response.bound))
        if self._best is not None and response.bound <= self._best.bound:
            return False
        self._best = response
        self._on_bound(response.bound)
        return True

    def _close_to(self, value: float) -> bool:
        tolerance = ACCURACY * min(max(self._progress.target_gap, 1e-5), 1e-2) * max(abs(value), 1.0)
        return self._best is not None and value - self._best.bound <= tolerance

    def _unboxed(self, last: Floats, level: float) -> Master | None:
        """The master with its prices let go, if it then meets every row."""
        formulation, best = self._formulation, self._best
        assert best is not None
        width = np.full(len(system_rows(formulation.model)), UNBOXED * level)
        final = solve_master(
            formulation, [last, *self._responses], best.duals, width, self._progress.deadline
        )
        if final is None or final.pressed.any() or len(formulation.lines.violated(final.point)):
            return None
        return final

    def _root(self, master: Master) -> Root:
        assert self._best is not None
        settled = agreed(self._formulation, [master.point, *self._responses])
        return Root(self._best.bound, master.point, self._best.duals, settled=settled)
