"""`qp`, `sdp` (8), `rlt` (10), `strengthened` (11) and `weakly_strengthened` (14), as rounds of the loop."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import comb

import numpy as np

from ..arrays import Floats, Ints
from ..formulation.model import ONE
from ..formulation.system import Case
from ..model.options import Options
from ..progress import Progress
from ..relaxation.bound import proves_infeasible, safe_bound
from ..relaxation.loop import Cuts, Round
from ..relaxation.moments import RANK_TOLERANCE, Identities, Lifted, column_scale
from ..relaxation.products import Forms, joined
from ..relaxation.triangles import triangles
from ..solvers.conic import SemidefiniteSolver
from ..solvers.highs import LinearSolver
from ..solvers.program import Program, Solution, Status
from .groups import as_blocks, lay_out
from .memory import Budget, Size, size_of_problem
from .pool import Pool
from .problem import Problem
from .squares import Completion, square_cones

VIOLATED = 1e-6  # of a product of rows that are scaled to a largest term of 1
VIOLATED_IF_ROUGH = 1e-5  # when the solver stopped short of its full accuracy
TRIANGLE_TERMS = 7


class PaperRelaxation:
    """Only `weakly_strengthened` has rounds after the first: the others start with all their cuts."""

    def __init__(
        self, case: Case, options: Options, progress: Progress, threads: int, memory_limit_mb: float | None
    ) -> None:
        self._options, self._progress = options, progress
        self._conic = SemidefiniteSolver(options.solver, threads)
        self._budget = Budget(memory_limit_mb)
        self._with_triangles = options.triangle and options.method != "qp"  # the QP has no W to hold them
        self._order, self._tolerance = 0, VIOLATED
        self._check(size_of_problem(case, options))

        self.problem = problem = Problem(case, options.vub)
        factors, timed = problem.factors()
        self._layout = lay_out(problem, factors, timed, options)
        self._pool = Pool(factors, self._layout, problem.p, column_scale(problem.model))
        self._triangles = joined([])
        self.moments: Callable[[Ints, Ints], Floats] | None = None
        """W[left, right] at the last solution."""
        if options.method != "weakly_strengthened":
            self.add_all_cuts()

    @property
    def cuts(self) -> Forms:
        return joined([self._pool.forms, self._triangles])

    def add_all_cuts(self) -> None:
        rows, coefficients = self._pool.size_of_all()
        count = 4 * sum(comb(len(x), 3) for x in self._statuses())
        if rows or count:
            self._check(self.size(rows + count, coefficients + TRIANGLE_TERMS * count))
            self._pool.add(self._pool.everything())
            self._triangles = joined([triangles(_triples(x)) for x in self._statuses()])

    def solve(self) -> Round:
        problem, solved = self.problem, Round()
        while True:  # limits after an outage are linear rows, which come in until none is violated
            lifted = self._lift()
            solution = self._solve(lifted.program)
            if solution.status is Status.INFEASIBLE:
                return Round(solved.bound, infeasible=proves_infeasible(lifted.program, solution))
            bound = max(safe_bound(lifted.program, solution), solved.bound)
            if solution.point is None:
                return Round(bound, solved.on)
            self._tolerance = VIOLATED if solution.status is Status.OPTIMAL else VIOLATED_IF_ROUGH
            w = lifted.first_moments(solution.point)
            solved = Round(bound, np.clip(w[problem.x], 0.0, 1.0), rank=self._read(lifted, solution.point))
            if self._progress.expired or not problem.lines.separate(w)[1]:
                return solved

    def separate(self) -> Cuts:
        if self._options.method != "weakly_strengthened" or (moments := self.moments) is None:
            return Cuts()
        # A triangle that is held and still looks violated measures the solver's noise.
        held = self._triangles
        slack = np.bincount(held.row, held.coefficient * moments(held.left, held.right), len(held))
        tolerance = max(self._tolerance, -2 * slack.min(initial=0.0))
        new = joined([triangles(_triples(x), moments, tolerance) for x in self._statuses()])
        violated, choice = self._pool.violated(moments, self._tolerance)  # (14c)
        if not violated and not len(new):
            return Cuts()
        rows, coefficients = self._pool.size(choice)
        self._order += 1
        self._check(self.size(rows + len(new), coefficients + len(new.row)))
        self._triangles = joined([held, new])
        return Cuts(violated + len(new), self._pool.add(choice) + len(new))

    def size(self, more_rows: float = 0, more_coefficients: float = 0) -> Size:
        model, held = self.problem.model, (self._pool.forms, self._triangles)
        return Size(
            model.rows + sum(map(len, held)) + more_rows,
            model.matrix.nnz + sum(len(forms.row) for forms in held) + more_coefficients,
            [len(cone) + 1 for cone in self._layout.cones],
        )

    @property
    def _uncut(self) -> bool:
        return self._options.method != "rlt" and not len(self._pool.forms) and not len(self._triangles)

    def _lift(self) -> Lifted:
        problem, model = self.problem, self.problem.model
        x = problem.free(problem.x[:0] if self._options.method == "qp" else problem.x)  # (8c), (11d), (14d)
        blocks = as_blocks(square_cones(problem) if self._uncut else self._cones())
        return Lifted(model, np.arange(model.rows), Identities(x, x, x), self.cuts, blocks, problem.objective)

    def _cones(self) -> list[Ints]:
        """SCS needs no interior, and its warm start needs the cones of the round before."""
        whole = self._layout.cones
        return whole if self._conic.choose([len(cone) + 1 for cone in whole]) == "scs" else self._pool.cones()

    def _solve(self, program: Program) -> Solution:
        if not program.blocks and self._options.solver == "auto":
            return LinearSolver(program, solver="ipm").solve(self._progress.deadline, certify=True)
        return self._conic.solve(program, self._progress.deadline)

    def _read(self, lifted: Lifted, point: Floats) -> int | None:
        """Keep the solution's moments, and return the largest rank of its blocks."""
        if self._options.method == "qp":
            return None
        if self._uncut:
            completion = Completion(self.problem, lifted, point)
            self.moments = completion.moments
            return max(map(completion.rank, self._layout.cones))
        self.moments = partial(lifted.second_moments, point)
        if self._layout.cones:
            return lifted.rank(point) or 1
        columns = np.append(ONE, np.flatnonzero(self.problem.lifted))
        scale = lifted.scale[columns]
        matrix = self.moments(columns[:, None], columns[None, :]) / np.outer(scale, scale)
        return int(np.linalg.matrix_rank(matrix, rtol=RANK_TOLERANCE, hermitian=True))

    def _statuses(self) -> list[Ints]:
        """For the triangle inequalities: the free statuses of each period."""
        return [self.problem.free(x) for x in self.problem.x.T] if self._with_triangles else []

    def _check(self, size: Size) -> None:
        name, advice = f"relaxation '{self._options.method}'", ""
        if self._order:
            name, advice = f"order {self._order} of {name}", f", or max_order {self._order - 1}"
        self._budget.check(name, size, self._conic.choose(size.cones) != "scs", advice)


def _triples(x: Ints) -> Ints:
    return np.fromiter(combinations(x.tolist(), 3), dtype=(np.int64, 3), count=comb(len(x), 3))
