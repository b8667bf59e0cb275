"""One period as a conic program: its own rows and its grid, with prices on the rows that tie it to others."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Sparse, take
from ..formulation.model import assemble
from ..model.options import ConicSolver
from ..solvers.direct import ConeProgram, solve_cones
from ..solvers.program import Program, Status
from ..solvers.reduction import Reduced, reduce
from .cones import Cones, Cut
from .master import Relaxed
from .problem import Problem, column_scales

PENALTY = 50.0  # times the period's price, on a balance that is missed: every program then has a point
DEAREST = 1e3  # times that price: a higher cost changes only the solver's accuracy
PULL = 0.01  # of the price, for each per unit that a port is from the master's point
MISSED_PU = 1e-6
VIOLATED_MW = 1e-4


@dataclass(frozen=True)
class Period:
    """A period's columns at the prices of a relaxation, and that relaxation's ports in it."""

    t: int
    own: Reduced
    tied: bool  # whether a row ties it to other periods
    price: float
    ports: Floats

    @classmethod
    def of(cls, problem: Problem, relaxed: Relaxed, t: int) -> "Period | None":
        own, tied = _own_program(relaxed, problem.model.period == t)
        price = max(problem.usual_price, float(np.abs(relaxed.prices[: problem.grid.buses, t]).mean()))
        return None if own is None else cls(t, own, tied, price, problem.values(relaxed.point)[:, t])


class Conic:
    """Its columns are the period's own, W's entries, slack either way on the balances, and a pull.

    Prices leave a linear cost indifferent between many outputs, so a slight pull holds the ports of a tied
    period near the master's. The duals then give a cut that those violate, unless the grid can carry them.
    """

    def __init__(
        self, problem: Problem, cones: Cones, period: Period, scaled_as: Program | None = None
    ) -> None:
        grid, balances, own = problem.grid, problem.balances, period.own
        self._cones, self._period, self._base = cones, period, grid.base_mva
        self.scale = scale = column_scales(scaled_as or own.program, grid.base_mva)
        self._first = np.cumsum([0, len(scale), cones.entries.size, 2 * balances, 1])
        self.entries, self._slack = slice(*self._first[1:3]), slice(*self._first[2:4])
        self.lower = np.concatenate([own.program.lower / scale, cones.lower, np.zeros(2 * balances + 1)])
        self.upper = np.concatenate([own.program.upper / scale, cones.upper, np.zeros(2 * balances + 1)])
        """A box that holds every point that needs neither slack nor pull."""

        place = problem.places(own)[:, period.t]
        picked = assemble(
            [(np.arange(len(place)), place, take(scale, place) / self._base)], len(place), len(scale)
        )
        fixed = problem.values(own.fixed)[:, period.t]
        ports = self._rows(0, picked, fixed / self._base)
        ratings = [(cones.rating_rows, np.arange(balances, len(place)), 1)]
        grid_rows = self._rows(1, cones.rows) + assemble(ratings, cones.rows.shape[0], len(place)) @ ports
        equal, floors = _linear_rows(own.program, scale)
        unit, diagonal = sparse.eye_array(balances), sparse.eye_array(grid.buses)
        slack = self._rows(2, sparse.hstack([unit, -unit]))
        zero = [ports[:balances] - self._rows(1, cones.drawn_in(period.t)) + slack, self._rows(0, *equal)]
        signed = [
            self._rows(0, *floors),
            self._rows(1, diagonal, -(grid.v_min**2)),
            self._rows(1, -diagonal, grid.v_max**2),
            self._rows(2, sparse.eye_array(2 * balances)),
            grid_rows[: cones.nonnegative],
        ]
        # The pull's column is at least half the squared distance from the master's ports.
        pulled = np.flatnonzero((place[:balances] != ABSENT) & period.tied)
        pull = [self._rows(3, sparse.eye_array(1), half) for half in (0.5, -0.5)]
        pull.append(self._rows(0, picked[pulled], (fixed - period.ports)[pulled] / self._base))
        affine = sparse.vstack([*zero, *signed, *pull, grid_rows[cones.nonnegative :]], format="csc")
        zeros, signs, pulls = (sum(part.shape[0] for part in parts) for parts in (zero, signed, pull))
        order = np.arange(grid_rows.shape[0]) - cones.nonnegative
        self._grid_rows, self._balances = zeros + signs + order + pulls * (order >= 0), balances
        cost = np.zeros(self._first[-1])
        cost[self._slack], cost[-1] = 1.0, 1e-6
        constants, second_order = affine[:, [-1]].toarray().ravel(), [pulls, *cones.second_order]
        self.program = ConeProgram(
            -affine[:, :-1], constants, cost, zeros, signs, second_order, cones.semidefinite
        )
        """It minimises the slack."""

    def cuts(self, steepest: float, solver: ConicSolver, deadline: float) -> tuple[list[Cut], Floats | None]:
        """Cuts from the cheapest point, and W's entries there. `steepest` is the highest price to expect."""
        cuts: list[Cut] = []
        period, entries = self._period, None
        least = self.penalty(steepest)
        # A penalty can be too low to show that the grid can't carry the ports. In the end, only slack counts.
        for program in (self.priced(least), self.priced(100 * least), self.program):
            if (found := solve_cones(program, solver, deadline)) is None:
                return cuts, None
            cuts.append(cut := self.cut(found.y))
            if found.status is Status.INFEASIBLE:
                return cuts, None
            entries = found.x[self.entries]
            shortfall = cut.least[period.t] - cut.weights @ period.ports
            if found.x[self._slack].max() < MISSED_PU or shortfall > VIOLATED_MW * np.abs(cut.weights).max():
                break
        return cuts, entries

    def cut_by(self, program: ConeProgram, solver: ConicSolver, deadline: float) -> list[Cut]:
        """The cut from one solve of `priced` or `nearest`, or none if the solver fails."""
        found = solve_cones(program, solver, deadline)
        return [] if found is None else [self.cut(found.y)]

    def cut(self, duals: Floats) -> Cut:
        return self._cones.cut(duals[: self._balances], duals[self._grid_rows])

    def penalty(self, steepest: float) -> float:
        return max(PENALTY, 3 * steepest / self._period.price)

    def priced(self, penalty: float) -> ConeProgram:
        """The program that minimises the period's cost, in units of its price."""
        cost = penalty * self.program.c
        own = self._period.own.program.cost / self._period.price * self.scale / self._base
        cost[: len(own)], cost[-1] = np.clip(own, -DEAREST, DEAREST), PULL
        return replace(self.program, c=cost)

    def nearest(self) -> ConeProgram:
        """The program whose cut the master's ports violate, unless the grid can carry them."""
        return replace(self.program, c=np.append(self.program.c[:-1], 1.0))

    def _rows(self, part: int, matrix: Sparse, constant: Floats | float = 0.0) -> Sparse:
        """Affine rows on one part of the columns. A further column holds their constants."""
        entries, count, last = matrix.tocoo(), matrix.shape[0], self._first[-1]
        terms = (entries.row, self._first[part] + entries.col, entries.data)
        return assemble([terms, (np.arange(count), last, constant)], count, last + 1)


def _own_program(relaxed: Relaxed, in_period: Bools) -> tuple[Reduced | None, bool]:
    """A period's columns, and whether a row ties them to others.

    Such a row is priced, and is also kept with those others at their most favourable bounds.
    """
    program = relaxed.program
    free = program.lower < program.upper
    own, foreign = free & in_period, free & ~in_period
    touching = np.flatnonzero(abs(program.matrix) @ own)
    part = program.with_rows(touching)
    reach = abs(part.matrix) @ ((program.upper - program.lower) * foreign) / 2
    middle = (program.upper + program.lower) / 2
    part = replace(
        part.fixing(np.flatnonzero(~own), middle[~own]),
        cost=(part.cost - part.matrix.T @ (relaxed.duals[touching] * (reach > 0))) * own,
        row_lower=part.row_lower - reach,
        row_upper=part.row_upper + reach,
    )
    reduced = reduce(part)
    return reduced, bool(reach.any())


def _linear_rows(program: Program, scale: Floats) -> tuple[tuple[Sparse, Floats], tuple[Sparse, Floats]]:
    """Rows and bounds over scaled columns, as matrices and constants: those that are 0, and 0 or more."""
    matrix = sparse.vstack([program.matrix, sparse.eye_array(len(scale))], format="csr") @ sparse.diags_array(
        scale
    )
    size = np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1e-9)
    matrix = sparse.csr_array(sparse.diags_array(1 / size) @ matrix)
    lower = np.concatenate([program.row_lower, program.lower]) / size
    upper = np.concatenate([program.row_upper, program.upper]) / size
    equal = lower == upper
    above, below = ~equal & np.isfinite(lower), ~equal & np.isfinite(upper)
    floors = sparse.vstack([matrix[above], -matrix[below]]), np.concatenate([-lower[above], upper[below]])
    return (matrix[equal], -lower[equal]), floors
