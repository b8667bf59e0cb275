"""HiGHS, for linear and integer programs."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from ..arrays import Floats, Ints
from ..model.errors import SolverError
from .program import Program, Solution, Status

ZERO = 1e-7  # a reduced cost

_Model = highspy.HighsModelStatus
_STATUS = {
    _Model.kOptimal: Status.OPTIMAL,
    _Model.kInfeasible: Status.INFEASIBLE,
    _Model.kUnboundedOrInfeasible: Status.INFEASIBLE,  # the box is finite
    _Model.kUnbounded: Status.UNBOUNDED,
    _Model.kTimeLimit: Status.STOPPED,
    _Model.kIterationLimit: Status.STOPPED,
    _Model.kSolutionLimit: Status.STOPPED,
    _Model.kInterrupt: Status.STOPPED,
    _Model.kObjectiveBound: Status.STOPPED,
    _Model.kObjectiveTarget: Status.STOPPED,
}

# For a search with many open statuses, where HiGHS's neighbourhoods of the cut relaxation pay.
WIDE: dict[str, Any] = {"mip_heuristic_run_feasibility_jump": False, "mip_find_analytic_centre": False}
# For one with a good start or few open statuses, where those would cost most of the time.
LEAN: dict[str, Any] = WIDE | {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}
# Presolve would substitute away the whole-number totals that are there to be branched on.
KEEP_SUMS = {"presolve_rule_off": 1 << 8 | 1 << 12}  # free column substitution, aggregator

_ALWAYS = {
    "output_flag": False,
    "threads": 1,  # HiGHS can't change the size of a pool that it has started
    # The largest inputs multiply to more than HiGHS would accept, or take for finite.
    "large_matrix_value": 1e30,
    "infinite_bound": 1e30,
    "infinite_cost": 1e30,
}


def checked(status: Any, what: str) -> None:
    """HiGHS goes on with its old model after a call that it refuses, and would solve the wrong program."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")


def _set(highs: Any, name: str, value: Any) -> None:
    checked(highs.setOptionValue(name, value), f"the option {name} = {value}")


def _load(program: Program, integer: bool, options: Mapping[str, Any]) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {**_ALWAYS, **options}.items():
        _set(highs, name, value)
    matrix = program.matrix
    status = highs.passModel(
        *matrix.shape[::-1],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        program.integer & integer,
    )
    checked(status, "the program")
    return highs


def _run(highs: Any, deadline: float) -> Status:
    # The limit applies to the sum of all runs of one model.
    _set(highs, "time_limit", highs.getRunTime() + max(deadline - time.monotonic(), 0.0))
    if highs.run() == highspy.HighsStatus.kError:
        return Status.FAILED
    return _STATUS.get(highs.getModelStatus(), Status.FAILED)


class LinearSolver:
    """A linear program that keeps its basis while rows, columns, costs and bounds change."""

    def __init__(self, program: Program, **options: Any) -> None:
        self._highs = _load(program, False, options)
        self.rows, self._upper = len(program.row_lower), program.upper.copy()

    def start_from(self, program: Program, duals: Floats) -> None:
        """Build the first basis from the rows and columns that these duals leave without a reduced cost."""
        status = highspy.HighsBasisStatus
        by_sign = np.array([status.kBasic, status.kLower, status.kUpper], dtype=object)
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = (
            by_sign[(reduced > ZERO) + 2 * (reduced < -ZERO)].tolist()
            for reduced in (program.cost - program.matrix.T @ duals, duals)
        )
        basis.alien = True  # HiGHS picks a regular basis from among them
        self._highs.setBasis(basis)  # if it is refused, the solve starts cold

    def extend(self, program: Program) -> None:
        """Take over the columns and rows that the program has gained at its end, and its raised bounds."""
        raised = np.flatnonzero(program.upper[: len(self._upper)] != self._upper)
        self.set_bounds(raised, program.lower[raised], program.upper[raised])
        new = slice(len(self._upper), None)
        cost = program.cost[new]
        no_entries = (0, np.zeros(len(cost), dtype=np.int32), (), ())
        status = self._highs.addCols(len(cost), cost, program.lower[new], program.upper[new], *no_entries)
        checked(status, "new columns")
        new = slice(self.rows, None)
        rows, lower = program.matrix[new], program.row_lower[new]
        status = self._highs.addRows(
            len(lower), lower, program.row_upper[new], rows.nnz, rows.indptr, rows.indices, rows.data
        )
        checked(status, "new rows")
        self.rows, self._upper = len(program.row_lower), program.upper.copy()

    def prefer_quick_restarts(self) -> None:
        """Devex pricing: exact edge weights would be computed anew after each `extend`."""
        _set(self._highs, "simplex_dual_edge_weight_strategy", 1)

    def set_cost(self, columns: Ints, cost: Floats) -> None:
        checked(self._highs.changeColsCost(len(columns), columns, cost), "new costs")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        checked(self._highs.changeColsBounds(len(columns), columns, lower, upper), "new bounds")

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        checked(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "new bounds on rows")

    def solve(self, deadline: float = np.inf, certify: bool = False) -> Solution:
        """With `certify`, an infeasible program comes with its dual ray."""
        highs = self._highs
        status = _run(highs, deadline)
        if status is Status.FAILED:
            # An old basis or presolve can be the trouble: start afresh without either.
            checked(highs.clearSolver(), "to start afresh")
            _set(highs, "presolve", "off")
            status = _run(highs, deadline)
        if status is Status.FAILED:
            # The dual simplex method gives up on duals near 1e9, which the largest bids bring about.
            checked(highs.clearSolver(), "to start afresh")
            _set(highs, "simplex_strategy", 4)
            status = _run(highs, deadline)
        if status is Status.INFEASIBLE and certify:
            answered, found, ray = highs.getDualRay()
            usable = found and answered != highspy.HighsStatus.kError
            return Solution(status, duals=np.array(ray) if usable else None)
        if status is not Status.OPTIMAL:
            return Solution(status)
        answer = highs.getSolution()
        return Solution(status, np.array(answer.col_value), np.array(answer.row_dual))


@dataclass
class Search:
    """How to run one integer program."""

    gap: float
    deadline: float
    absolute_gap: float = 0.0
    max_nodes: int | None = None
    start: Floats | None = None
    on_point: Callable[[Floats], None] | None = None
    on_bound: Callable[[float, int], bool] | None = None
    """Called often with the lower bound and the number of nodes so far; True ends the search."""
    options: Mapping[str, Any] = field(default_factory=dict)


def solve_integer(program: Program, search: Search) -> Solution:
    options = {"mip_rel_gap": search.gap, "mip_abs_gap": search.absolute_gap, **KEEP_SUMS, **search.options}
    if search.max_nodes is not None:
        options["mip_max_nodes"] = search.max_nodes
    highs = _load(program, True, options)
    if search.start is not None:
        start = highspy.HighsSolution()
        start.col_value = search.start
        checked(highs.setSolution(start), "the start")
    errors: list[Exception] = []

    def found(event: Any) -> None:
        try:
            if search.on_point and not errors:
                search.on_point(np.array(event.data_out.mip_solution))
        except Exception as error:  # it must not unwind through native code
            errors.append(error)

    def poll(event: Any) -> None:
        state = event.data_out
        try:
            ended = search.on_bound and search.on_bound(state.mip_dual_bound, state.mip_node_count)
        except Exception as error:
            errors.append(error)
        if errors or ended:
            event.interrupt()

    if search.on_point or search.on_bound:
        highs.cbMipImprovingSolution.subscribe(found)
        highs.cbMipInterrupt.subscribe(poll)
    status = _run(highs, search.deadline)
    if errors:
        raise errors[0]
    if status not in (Status.OPTIMAL, Status.STOPPED):
        return Solution(status)
    info = highs.getInfo()
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    point = np.array(highs.getSolution().col_value) if feasible else None
    if program.integer.any():
        return Solution(status, point, bound=info.mip_dual_bound, steps=info.simplex_iteration_count)
    return Solution(
        status, point, bound=info.objective_function_value if status is Status.OPTIMAL else -np.inf
    )
