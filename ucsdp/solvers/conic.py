"""Semidefinite programs: the choice of a solver, and what its failures mean."""

import time
import warnings
from collections.abc import Sequence

from ..model.errors import RefusedError
from ..model.options import ConicSolver
from .cones import ConicModel
from .licence import mosek_obstacle
from .program import Program, Solution, Status
from .standard import StandardForm
from .with_clarabel import solve_with_clarabel
from .with_scs import Scs

LARGE_BLOCK = 40  # Clarabel's work on a block grows with the sixth power of its order, SCS's with the third


class SemidefiniteSolver:
    """Solves the rounds of one loop."""

    def __init__(self, choice: ConicSolver, threads: int) -> None:
        self._choice, self._threads = choice, threads
        self._licensed = choice == "auto" and mosek_obstacle() is None
        self.scs = Scs()

    def choose(self, orders: Sequence[int]) -> ConicSolver:
        """The solver for blocks of these orders."""
        if self._choice != "auto":
            return self._choice
        if self._licensed:
            return "mosek"
        return "scs" if max(orders, default=0) > LARGE_BLOCK else "clarabel"

    def solve(self, program: Program, deadline: float) -> Solution:
        solver = self.choose([blocks.shape[1] for blocks in program.blocks])
        try:
            with warnings.catch_warnings(action="ignore"):  # the safe bound copes with any inaccuracy
                solution = self._run(solver, ConicModel(program), deadline)
        except (KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # a panic in Clarabel is no Exception
            if isinstance(error, RefusedError) and self._choice != "auto":
                raise
            solution = Solution(Status.FAILED)
        if solution.status is Status.FAILED and self._licensed:  # as when a floating licence was taken
            self._licensed = False
            return self.solve(program, deadline)
        return solution

    def _run(self, solver: ConicSolver, model: ConicModel, deadline: float) -> Solution:
        def seconds() -> float:
            return min(max(deadline - time.monotonic(), 0.01), 1e9)

        if solver == "clarabel":
            solve_with_clarabel(model.problem, seconds(), self._threads, model.largest_block)
            return model.solution()
        form = StandardForm(model.problem)
        if solver == "scs":
            answer = self.scs.solve(form, seconds())
        else:
            from .with_mosek import solve_with_mosek  # an optional package

            answer = solve_with_mosek(form, seconds(), self._threads)
        if answer is None:
            return Solution(Status.FAILED)
        form.unpack(answer)
        return model.solution()
