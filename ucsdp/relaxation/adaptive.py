"""`adaptive`: the paper's loop, lifted only where the relaxation is fractional."""

import time
from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..model.options import Options
from ..progress import Progress
from ..solvers.highs import LinearSolver
from ..solvers.program import Program, Solution, Status
from .blocks import adaptive_blocks, hub_triples, unit_identities
from .bound import proves_infeasible, safe_bound
from .hubs import VIOLATED, Hub, Scopes, choose_hubs, hub_products
from .loop import Cuts, Round, fractional
from .moments import Lifted
from .order_zero import Root
from .products import Forms, joined
from .triangles import triangles

CHEAP_COLUMNS = 1_500  # up to this size a first lifted round is always tried
WORTHWHILE = 0.8  # share of the open gap that a round must close to earn another
TRIAL_HUBS = 12  # new in a round that branch and bound could do without
MOMENTS_PER_ROUND = 40_000


class Adaptive:
    def __init__(
        self, formulation: Formulation, root: Root, progress: Progress, options: Options, threads: int
    ):
        self._formulation, self._root, self._progress = formulation, root, progress
        self._options, self._threads = options, threads
        self._optional = options.branch and options.max_order is None  # nothing asks for lifted rounds
        self._hubs: list[Hub] = []
        self._pool: list[Forms] = []
        self._identities = unit_identities(formulation)
        self._bounds = [root.bound]
        self._conic: Callable[[Program, float], Solution] | None = None
        self._last: tuple[Lifted, Floats] | None = None

    def solve(self) -> Round:
        formulation, root = self._formulation, self._root
        if not self._pool:
            return Round(
                root.bound, None if root.point is None else root.point[formulation.on], root.infeasible
            )
        lifted = self._lift()
        solution = self._solve(lifted.program)
        if solution.status is Status.INFEASIBLE:
            return Round(infeasible=proves_infeasible(lifted.program, solution))
        bound = safe_bound(lifted.program, solution)
        self._bounds.append(max(bound, self._bounds[-1]))
        if solution.point is None:
            return Round(bound)
        self._last = lifted, solution.point
        return Round(
            bound, lifted.first_moments(solution.point)[formulation.on], rank=lifted.rank(solution.point)
        )

    def separate(self) -> Cuts:
        if not self._pays():
            return Cuts()
        formulation = self._formulation
        lifted, solved = self._last or self._at_root()
        point = lifted.first_moments(solved)
        on = point[formulation.on]
        violated, added = formulation.lines.separate(point)
        known = len(point)
        point = np.pad(point, (0, formulation.model.columns - known))

        def moments(left: Ints, right: Ints) -> Floats:
            return lifted.second_moments(solved, left, np.where(right < known, right, 0)) * (right < known)

        triangle_cuts = triangles(hub_triples(formulation, self._hubs), moments, 10 * VIOLATED)
        cuts, violated = [triangle_cuts], violated + len(triangle_cuts)
        most = max(MOMENTS_PER_ROUND * on.shape[1] // known, 1)
        if self._optional:
            most = min(most, TRIAL_HUBS)
        new = choose_hubs(formulation, on, self._hubs, most)
        if len(new) < most and (not new or self._stalled()):
            self._widen(on, most // 3 + 1)
        self._hubs += new
        scopes = Scopes(formulation)
        for hub in self._hubs:
            count, products = hub_products(hub, scopes.around(hub), point, moments)
            violated += count
            cuts.append(products)
        if self._stalled() and not added and not any(map(len, cuts[1:])):
            return Cuts(violated)  # what is still violated is the solver's noise
        self._pool.append(joined(cuts))
        return Cuts(violated, added + len(self._pool[-1]))

    def _pays(self) -> bool:
        """With branch and bound to follow, a round has to be cheap or to have earned its place."""
        if not self._optional:
            return True
        if not self._pool:
            return self._formulation.model.columns <= CHEAP_COLUMNS
        return not self._stalled(WORTHWHILE)

    def _stalled(self, share: float = 0.02) -> bool:
        if len(self._bounds) < 2:
            return False
        before, now = self._bounds[-2:]
        upper = min(self._progress.upper, now + 0.01 * abs(now) + 1)
        return now - before < share * (upper - before)

    def _widen(self, on: Floats, most: int) -> None:
        """A gap that comes from ramps and minimum times needs hubs that reach the neighbouring periods."""
        if on.shape[1] == 1:
            return
        narrow = [hub for hub in self._hubs if not hub.reach and fractional(on[hub.unit, hub.period])]
        for hub in sorted(narrow, key=lambda hub: abs(on[hub.unit, hub.period] - 0.5))[:most]:
            self._hubs[self._hubs.index(hub)] = Hub(hub.unit, hub.period, hub.column, reach=1)

    def _at_root(self) -> tuple[Lifted, Floats]:
        """Order 0's point, read as a lifted one."""
        point, formulation = self._root.point, self._formulation
        assert point is not None
        lifted = Lifted(formulation.model, np.empty(0, dtype=np.int64), self._identities, joined([]), [])
        return lifted, np.pad(point, (0, len(lifted.scale) - len(point))) / lifted.scale

    def _lift(self) -> Lifted:
        formulation, duals = self._formulation, self._root.duals
        model = formulation.model
        assert duals is not None
        # Cones replace the tangents, except those that a start or a stop made tighter than the cone.
        rows = model.kind <= Kind.SYSTEM
        rows[: len(duals)] |= (duals != 0) & self._tightened()[: len(duals)]
        blocks = adaptive_blocks(formulation, self._hubs)
        return Lifted(model, np.flatnonzero(rows), self._identities, joined(self._pool), blocks)

    def _tightened(self) -> Bools:
        formulation, point = self._formulation, self._root.point
        assert point is not None
        switched = np.zeros(formulation.model.columns)
        for columns in (formulation.switches.start, formulation.switches.stop):
            switched[columns] = point[columns] > 1e-6
        return np.asarray(formulation.model.matrix @ switched != 0)

    def _solve(self, program: Program) -> Solution:
        deadline = self._progress.deadline
        if self._optional:  # a stall must leave time to branch
            deadline -= 0.75 * (deadline - time.monotonic())
        if not program.blocks:
            return LinearSolver(program, solver="ipm").solve(deadline, certify=True)
        if self._conic is None:
            from ..solvers.conic import SemidefiniteSolver  # cvxpy takes a second to import

            self._conic = SemidefiniteSolver(self._options.solver, self._threads).solve
        return self._conic(program, deadline)
