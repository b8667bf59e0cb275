"""A linear program with the AC equations of some periods added, in the form and units that Ipopt needs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse, take
from ..formulation.model import assemble, widened
from ..solvers.program import Program, Status
from ..solvers.reduction import Reduced
from ..solvers.with_ipopt import Ipopt, Phasors
from .problem import Problem, column_scales

STEEPEST = 1e5  # of the scaled objective
Part = tuple[Sparse, Floats, Floats]


@dataclass(frozen=True)
class Local:
    """A local optimum. Slack on the balances gives every program one."""

    point: Floats
    duals: Floats
    voltage: Floats  # buses x periods
    angle: Floats
    prices: Floats  # ports x periods: what one more MW, MVAr or MVA there would save
    missing: Floats  # balances x periods: the slack that is fed in
    converged: bool


class Equations:
    """Only the `rated` of the limited lines keep their ratings, and only the `spanned` their angles."""

    def __init__(self, problem: Problem, rated: Bools, spanned: Bools) -> None:
        self._problem, self.rated, self.spanned, grid = problem, rated, spanned, problem.grid
        self._ratings = problem.balances + np.flatnonzero(rated)
        ends = sparse.vstack(
            [flow[problem.limited[rated]] for flow in grid.flows(grid.entries)], format="csr"
        )
        self._size = 2 * np.maximum(problem.offset[self._ratings].min(axis=1) / grid.base_mva, 1e-2)
        self._ipopt = Ipopt(
            Phasors(grid.buses, *grid.entries.pairs, -problem.drawn(grid.entries), ends, self._size)
        )
        self._flat = grid.flat_angles()

    def solve(
        self, own: Reduced, squares: Floats, penalty: float, periods: Ints, deadline: float
    ) -> Local | None:
        """Minimise the cost, `squares @ z**2` and the slack at `penalty`. None if Ipopt breaks down."""
        problem, grid, count = self._problem, self._problem.grid, len(own.columns)
        base, balances, scale = grid.base_mva, problem.balances, column_scales(own.program, grid.base_mva)
        money = base * max(problem.usual_price, penalty / STEEPEST)
        program, start, row_size = self._program(own, scale, periods)
        cost, slack = np.zeros(len(start)), slice(count, count + 2 * balances * len(periods))
        cost[:count], cost[slack] = own.program.cost * scale / money, penalty * base / money
        squares = np.pad(squares * scale**2 / money, (0, len(start) - count))
        fractional = bool(np.isin(problem.formulation.on, own.columns).any())
        program, shunts = replace(program, cost=cost), -grid.shunts[:, periods]
        found = self._ipopt.solve(program, squares, shunts, start, deadline, mostly_linear=fractional)
        if found.point is None or found.duals is None:
            return None

        duals = np.zeros(problem.model.rows)
        duals[own.rows] = found.duals[: len(own.rows)] * money / row_size
        states = found.point[slack.stop :].reshape(len(periods), -1).T
        voltage, angle, rating = np.split(states, [grid.buses, 2 * grid.buses])
        height = balances + 2 * len(rating)
        terms = found.duals[len(found.duals) - height * len(periods) :].reshape(-1, height).T * money / base
        prices = np.zeros((len(problem.ports), len(periods)))
        ends = np.maximum(-terms[balances:], 0.0).reshape(2, *rating.shape).sum(axis=0)
        prices[:balances], prices[self._ratings] = terms[:balances], ends * 2 * rating / self._size[:, None]
        more, less = found.point[slack].reshape(2, balances, -1) * base
        point = own.expand(found.point[:count] * scale)
        return Local(point, duals, voltage, angle, prices, more - less, found.status is Status.OPTIMAL)

    def _program(self, own: Reduced, scale: Floats, periods: Ints) -> tuple[Program, Floats, Floats]:
        """The linear part for Ipopt, a flat start, and what each of the model's rows was divided by.

        Its columns are the model's, slack either way on the balances, and each period's state of the grid.
        """
        problem, grid, count = self._problem, self._problem.grid, len(scale)
        slack = count + np.arange(2 * problem.balances * len(periods)).reshape(2, problem.balances, -1)
        width = 2 * grid.buses + len(self._ratings)
        states = count + slack.size + np.arange(len(periods) * width).reshape(-1, width).T
        voltage, angle, rating = np.split(states, [grid.buses, 2 * grid.buses])
        place = problem.places(own)[:, periods]
        share, fixed = (
            take(scale, place) / grid.base_mva,
            problem.values(own.fixed)[:, periods] / grid.base_mva,
        )
        columns, limit, soft = int(states.max()) + 1, fixed[self._ratings], place[self._ratings] != ABSENT

        lower, upper, start = np.zeros(columns), np.full(columns, np.inf), np.zeros(columns)
        lower[:count], upper[:count] = own.program.lower / scale, own.program.upper / scale
        dear = own.program.cost > 10 * problem.usual_price
        start[:count] = np.where(dear, lower[:count], (lower + upper)[:count] / 2)
        lower[voltage], upper[voltage], start[voltage] = grid.v_min[:, None], grid.v_max[:, None], 1.0
        lower[angle], start[angle] = -np.inf, self._flat[:, None]
        lower[angle[grid.references]] = upper[angle[grid.references]] = 0.0
        lower[rating], upper[rating], start[rating] = (
            np.where(soft, 0.0, limit),
            np.where(soft, np.inf, limit),
            limit,
        )

        scaled = own.program.matrix @ sparse.diags_array(scale)
        size = np.maximum(abs(scaled).max(axis=1).toarray().ravel(), 1e-9) if len(own.rows) else np.empty(0)
        matrix = widened(sparse.csr_array(scaled.multiply(1 / size[:, None])), columns)
        tie, balances = np.arange(soft.sum()), slice(problem.balances)
        overloads = [(tie, rating[soft], 1), (tie, place[self._ratings][soft], -share[self._ratings][soft])]
        parts = [
            (matrix, own.program.row_lower / size, own.program.row_upper / size),
            (assemble(overloads, len(tie), columns), limit[soft], limit[soft]),
            self._spans(angle, columns),
            self._terms(place[balances], share[balances], fixed[balances], slack, columns),
        ]
        matrices, lowers, uppers = zip(*parts, strict=True)
        rows = sparse.vstack(matrices, format="csr"), np.concatenate(lowers), np.concatenate(uppers)
        return Program(np.zeros(columns), lower, upper, *rows, np.zeros(columns, dtype=bool)), start, size

    def _spans(self, angle: Ints, columns: int) -> Part:
        grid, lines, periods = self._problem.grid, self.spanned, angle.shape[1]
        row = np.arange(lines.sum() * periods).reshape(-1, periods)
        matrix = assemble(
            [(row, angle[grid.tail[lines]], 1), (row, angle[grid.head[lines]], -1)], row.size, columns
        )
        return matrix, grid.angle_min[lines].repeat(periods), grid.angle_max[lines].repeat(periods)

    def _terms(self, place: Ints, share: Floats, fixed: Floats, slack: Ints, columns: int) -> Part:
        """The rows that the nonlinear terms join: each period's balances, then its rated lines' ends."""
        height = len(place) + 2 * len(self._ratings)
        row = np.arange(place.shape[1] * height).reshape(-1, height).T
        balance, lower, upper = row[: len(place)], np.full(row.size, -np.inf), np.zeros(row.size)
        lower[balance] = upper[balance] = -fixed
        return (
            assemble([(balance, place, share), (balance, slack, [[[1]], [[-1]]])], row.size, columns),
            lower,
            upper,
        )
