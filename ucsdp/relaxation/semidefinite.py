"""Rounds that keep their moments: products (14c), triangles and small semidefinite blocks (14e).

They see what rows for one hub at a time cannot: the exact cost curves on either side of a hub, and the
moments that several hubs share. They start from the rows that the projected rounds have found.
"""

from copy import deepcopy
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from ..formulation.model import Kind, Model, widened
from ..model.options import ConicSolver
from ..progress import Progress
from ..solvers.highs import LinearSolver
from ..solvers.program import Program, Solution, Status
from .blocks import adaptive_blocks, hub_triples, unit_identities
from .bound import proves_infeasible, safe_bound
from .hubs import VIOLATED, Hub, Scopes, choose_hubs, hub_products
from .loop import Cuts, Round
from .moments import Lifted
from .products import Forms, joined
from .triangles import triangles
from .undecided import Undecided

if TYPE_CHECKING:
    from ..solvers.conic import SemidefiniteSolver

MOMENTS_PER_ROUND = 40_000


class BlockRounds:
    def __init__(
        self, part: Undecided, point: Floats, progress: Progress, solver: ConicSolver, threads: int
    ) -> None:
        """`point` is the last solution of the projected rounds."""
        self._part, self._formulation, self._progress = part, part.pool.formulation, progress
        self._choice, self._threads = solver, threads
        self._conic: SemidefiniteSolver | None = None
        self._hubs: list[Hub] = []
        self._products: list[Forms] = []
        self._identities = unit_identities(self._formulation)
        model, self._start = self._model(), part.expand(point)
        lifted = Lifted(model, np.empty(0, dtype=np.int64), self._identities, joined([]), [])
        self._last = lifted, np.pad(self._start, (0, model.columns - len(self._start))) / lifted.scale

    def solve(self) -> Round:
        formulation, cap = self._formulation, self._part.cap
        lifted = self._lift()
        solution = self._solve(lifted.program)
        if solution.status is Status.INFEASIBLE:
            proved = proves_infeasible(lifted.program, solution)
            return Round(cap) if proved and cap < np.inf else Round(infeasible=proved)
        bound = min(safe_bound(lifted.program, solution), cap)
        if solution.point is None:
            return Round(bound)
        self._last = lifted, solution.point
        on = lifted.first_moments(solution.point)[formulation.on]
        return Round(bound, on, rank=lifted.rank(solution.point))

    def separate(self) -> Cuts:
        formulation, (lifted, solved) = self._formulation, self._last
        point = lifted.first_moments(solved)
        on, known = point[formulation.on], len(point)
        violated, added = formulation.lines.separate(point)
        model = self._model()
        point = np.pad(point, (0, model.columns - known))

        def moments(left: Ints, right: Ints) -> Floats:
            return lifted.second_moments(solved, left, np.where(right < known, right, 0)) * (right < known)

        cuts = [triangles(hub_triples(formulation, model, self._hubs), moments, 10 * VIOLATED)]
        violated += len(cuts[0])
        open_columns = int((model.lower < model.upper).sum())
        most = max(MOMENTS_PER_ROUND * on.shape[1] // max(open_columns, 1), 1)
        self._hubs += choose_hubs(formulation, on, self._hubs, most)
        scopes = Scopes(formulation, model, np.flatnonzero(formulation.model.kind <= Kind.SYSTEM))
        for hub in self._hubs:
            count, products = hub_products(hub, scopes.around(hub), point, moments)
            violated += count
            cuts.append(products)
        self._products.append(joined(cuts))
        return Cuts(violated, added + len(self._products[-1]))

    def _model(self) -> Model:
        """The model with the undecided part's fixed columns, and with the pool's cuts as its last rows."""
        part, model = self._part, deepcopy(self._formulation.model)
        values = part.expand(np.full(len(part.columns), np.nan))
        values = np.pad(values, (0, model.columns - len(values)), constant_values=np.nan)
        # Only whole columns are fixed, which leaves every other column its scale.
        fixed = ~np.isnan(values) & model.integer
        model.lower, model.upper = np.where(fixed, values, model.lower), np.where(fixed, values, model.upper)
        totals, cuts = part.pool.totals, part.pool.cuts
        matrix = totals.spelled_out(widened(cuts.matrix, totals.count + model.columns))
        model.add_matrix(matrix, cuts.least, np.inf, Kind.SIDE)
        return model

    def _lift(self) -> Lifted:
        formulation, model = self._formulation, self._model()
        # Cones replace the tangents, except those that a start or a stop made tighter than the cone.
        switched = np.zeros(model.columns)
        for columns in (formulation.switches.start, formulation.switches.stop):
            switched[columns] = self._start[columns] > 1e-6
        rows = np.flatnonzero((model.kind <= Kind.SYSTEM) | (model.matrix @ switched != 0))
        blocks = adaptive_blocks(formulation, model, self._hubs)
        return Lifted(model, rows, self._identities, joined(self._products), blocks)

    def _solve(self, program: Program) -> Solution:
        if not program.blocks:
            return LinearSolver(program, solver="ipm").solve(self._progress.deadline, certify=True)
        if self._conic is None:
            from ..solvers.conic import SemidefiniteSolver  # cvxpy takes a second to import

            self._conic = SemidefiniteSolver(self._choice, self._threads)
        return self._conic.solve(program, self._progress.deadline)
