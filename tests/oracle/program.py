"""A tiny convex program written term by term, solved by Clarabel."""

from itertools import pairwise

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class Program:
    """An expression is a list of (variable, coefficient) pairs."""

    def __init__(self):
        self.linear, self.square, self.constant = [], [], 0.0
        self.equalities, self.inequalities = [], []

    def variable(self, low=None, high=None, cost=0.0, square=0.0):
        self.linear.append(cost)
        self.square.append(square)
        new = len(self.linear) - 1
        if low is not None and low == high:
            self.equal([(new, 1)], low)
        else:
            self.at_least([(new, 1)], low)
            self.at_most([(new, 1)], high)
        return new

    def equal(self, terms, value):
        self.equalities.append((terms, value))

    def at_most(self, terms, limit):
        if limit is not None:
            self.inequalities.append((terms, limit))

    def at_least(self, terms, limit):
        if limit is not None:
            self.at_most(negated(terms), -limit)

    def solve(self, more=()):
        """(cost, values), or None if infeasible. `more` holds further (terms, limit) inequalities."""
        rows, split = [*self.equalities, *self.inequalities, *more], len(self.equalities)
        matrix, right = np.zeros((len(rows), len(self.linear))), np.array([limit for _, limit in rows], float)
        for row, (terms, _) in enumerate(rows):
            for variable, coefficient in terms:
                matrix[row, variable] += coefficient
        linear, square = np.array(self.linear, float), np.array(self.square, float)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        cones = [clarabel.ZeroConeT(split), clarabel.NonnegativeConeT(len(rows) - split)]
        hessian = sparse.csc_matrix(np.diag(2 * square))
        answer = clarabel.DefaultSolver(
            hessian, linear, sparse.csc_matrix(matrix), right, cones, settings
        ).solve()
        status, values = str(answer.status), np.array(answer.x)
        if status == "PrimalInfeasible":
            return None
        if status != "Solved":
            # An interior-point method can't always judge a set without an interior; simplex can.
            exact = _by_simplex(linear, square, matrix, right, split)
            if exact.status == 2:
                return None
            if exact.status == 0:
                values = exact.x[: len(linear)]
            elif status != "AlmostSolved":
                raise ArithmeticError(f"the oracle's dispatch ended {status}")
        return self.constant + float(linear @ values + square @ values**2), values


def _by_simplex(linear, square, matrix, right, split):
    """A further variable stands for each square, above the tangents at all points so far."""
    squared = np.flatnonzero(square)
    cost, matrix = np.append(linear, square[squared]), np.pad(matrix, ((0, 0), (0, len(squared))))
    unit, points = np.eye(len(cost)), np.zeros(len(squared))
    for _ in range(200):
        matrix = np.vstack([matrix, 2 * points[:, None] * unit[squared] - unit[len(linear) :]])
        right = np.append(right, points**2)
        found = linprog(cost, matrix[split:], right[split:], matrix[:split], right[:split], (None, None))
        if found.status:
            return found
        points = found.x[squared]
        if square[squared] @ (points**2 - found.x[len(linear) :]) <= 1e-7 + 1e-10 * abs(found.fun):
            return found
    raise ArithmeticError("the oracle's tangents did not settle")


def negated(terms):
    return [(variable, -coefficient) for variable, coefficient in terms]


def at(element, field, t, default=None):
    """A series of a plain-dict element in the period with index `t`."""
    value = element.get(field)
    value = value[t] if isinstance(value, list) else value
    return default if value is None else value


def demand(bus, t):
    return at(bus, "demand_mw", t, 0) + at(bus, "shunt_mw", t, 0)


def pieces(points):
    """Slope and intercept of each piece of a curve."""
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
    return [(slope, amount - slope * mw) for slope, (mw, amount) in zip(slopes, points, strict=False)]


def tier_value(tiers, periods_off):
    if not isinstance(tiers, list):
        return tiers
    return [tiers[0], *(tier for tier in tiers if periods_off >= tier["after_off_periods"])][-1]["cost"]
