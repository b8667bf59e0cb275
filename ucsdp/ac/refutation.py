"""Proofs that a period has no AC solution while certain units are off, where the cliques alone allow one.

A relaxation can run a current through a line that no voltages would give, to be rid of reactive power. The
true current is the flow over the voltage. So bounds on those cap it, and each cap narrows the bounds further.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Sparse, for_threads
from ..formulation.model import assemble, widened
from ..progress import Progress
from ..relaxation.pool import Rows
from ..solvers.direct import ConeProgram, certified_minimum, solve_cones
from ..solvers.program import Program
from ..solvers.reduction import Reduced
from .dispatch import MISSED_MW, Dispatch, Dispatcher
from .periods import Conic, Period
from .problem import Problem
from .separation import Separator

PASSES, LINES = 12, 2  # lines that get a cap in each pass
KEPT_SHARE = 0.2  # of the slack: a unit is left out of the proof if so much remains with it on
FAILURES = 2
PENALTY = 100.0
MARGIN = 1e-9


class Refuter:
    def __init__(
        self, problem: Problem, dispatcher: Dispatcher, separator: Separator, progress: Progress
    ) -> None:
        self._problem, self._dispatcher, self._separator, self._progress = (
            problem,
            dispatcher,
            separator,
            progress,
        )
        self._failures = 0

    def refute(self, found: Dispatch) -> Rows:
        """For the period that a dispatch misses most, and all like it: rows that put one more unit on."""
        problem, missed = self._problem, np.abs(found.missing).sum(axis=0)
        t, on = int(missed.argmax()), problem.formulation.on
        none = Rows.none(problem.model.columns)
        if self._failures >= FAILURES or (off := self._needed(found.point[on[:, t]] < 0.5, t)) is None:
            return none
        if not self._is_impossible(self._boxed(off, t), t):
            self._failures += 1
            return none
        low, high = problem.port_ranges(off)
        shunts = problem.grid.shunts
        alike = ((low >= low[:, [t]]) & (high <= high[:, [t]])).all(axis=0) & (shunts == shunts[:, [t]]).all(
            axis=0
        )
        count = int(alike.sum())
        return Rows(
            assemble([(np.arange(count), on[off][:, alike], 1)], count, problem.model.columns), np.ones(count)
        )

    def _needed(self, off: Bools, t: int) -> Bools | None:
        """As few of the units that are off as still leave the period short, going by Ipopt."""

        def slack_mw(units: Bools) -> float:
            return self._dispatcher.slack_mw(self._boxed(units, t), t, self._progress.deadline)

        if (first := slack_mw(off)) <= MISSED_MW:
            return None
        for unit in np.argsort(self._problem.formulation.fleet.p_max[:, t], kind="stable"):
            fewer = off & (np.arange(len(off)) != unit)
            if off[unit] and slack_mw(fewer) > KEPT_SHARE * first:
                off = fewer
        return off

    def _boxed(self, off: Bools, t: int) -> Reduced:
        """The period's ports, each anywhere in the range that is left with these units off."""
        problem = self._problem
        used = problem.ports[:, t] != ABSENT
        order = np.argsort(problem.ports[used, t])
        low, high = (
            np.append(1.0, (end - problem.offset)[used, t][order]) for end in problem.port_ranges(off)
        )
        none, columns = np.empty(0), np.append(0, problem.ports[used, t][order])
        program = Program(0 * low, low, high, sparse.csr_array((0, len(low))), none, none, low != low)
        return Reduced(program, columns, np.empty(0, dtype=np.int64), np.zeros(problem.model.columns))

    def _is_impossible(self, own: Reduced, t: int) -> bool:
        problem, separator = self._problem, self._separator
        conic = Conic(problem, separator.cones, Period(t, own, False, 1.0, problem.offset[:, t]))
        first, columns = conic.entries.start, len(conic.lower)
        square, flow, current = (
            widened(sparse.hstack([sparse.csr_array((part.shape[0], first)), part], format="csr"), columns)
            for part in problem.grid.series_terms(separator.cones.entries)
        )
        program = conic.program

        def least(cost: Floats) -> tuple[float, Floats | None]:
            steered = replace(program, c=PENALTY * program.c + cost)
            if (found := solve_cones(steered, separator.solver, self._progress.deadline)) is None:
                return float(np.minimum(cost * conic.lower, cost * conic.upper).sum()) - MARGIN, None
            return certified_minimum(steered, found.y, conic.lower, conic.upper), found.x

        for _ in range(PASSES):
            for_threads(program.a)
            bound, point = least(np.zeros(columns))
            if bound > 0 or point is None:
                return bound > 0
            excess = current @ point - np.abs(flow @ point) ** 2 / np.maximum(square @ point, 1e-6)
            lines = np.argsort(-excess / np.abs(problem.grid.series), kind="stable")[:LINES]
            terms = [part[lines].toarray() for part in (flow.real, -flow.real, flow.imag, -flow.imag, square)]
            ends = np.reshape(
                [own for own, _ in separator.in_parallel(least, list(np.vstack(terms)))], (5, -1, 1)
            )
            low_p, high_p, low_q, high_q, low_square = ends * np.array([1, -1, 1, -1, 1])[:, None, None]
            # square * current = P² + Q², and each square lies under its chord.
            caps = (
                (low_p + high_p) * terms[0]
                + (low_q + high_q) * terms[2]
                - low_square * current[lines].toarray()
            )
            program = _with_floors(program, caps, (low_p * high_p + low_q * high_q)[:, 0] - MARGIN)
        return False


def _with_floors(program: ConeProgram, matrix: Sparse, least: Floats) -> ConeProgram:
    rows, first = program.a.tocsr(), program.zero
    a = sparse.vstack([rows[:first], sparse.csr_array(-matrix), rows[first:]], format="csc")
    return replace(
        program, a=a, b=np.insert(program.b, first, -least), nonnegative=program.nonnegative + len(least)
    )
