"""Rounds of (14c) cuts in the model's own columns, on the undecided part of the fleet."""

import numpy as np

from ..arrays import Floats, Ints
from ..progress import Progress
from .loop import Cuts, Round
from .order_zero import refine
from .pool import Rows
from .projection import AWAY, Projection
from .rounding import rounded
from .undecided import SLACK, Solved, Undecided

MOST_HUBS = 60
INWARD, MEMORY = 0.1, 0.7  # the weight of the earlier points where cuts are sought, and how slowly they fade
SHORT = 60  # terms of a cut that is multiplied and rounded in its turn, on a model of any size
SMALL = 20_000  # terms of a model on which all cuts are
VIOLATED = 1e-5
MAX_PASSES = 20


class RowRounds:
    def __init__(self, part: Undecided, progress: Progress, threads: int) -> None:
        self.part, self._progress, self._threads = part, progress, threads
        self.point: Floats | None = None
        self._centre: Floats | None = None
        self._separating = 0.0
        self._short = max(SHORT, int(part.narrowed(part.pool.knapsacks).terms.max(initial=0)))

    @property
    def work(self) -> float:
        return self.part.solver.work + self._separating

    def solve(self) -> Round:
        """Solve with the cuts so far, and with the tangents and line rows that the solution calls for."""
        part, formulation, solved = self.part, self.part.pool.formulation, Solved(-np.inf)
        for _ in range(MAX_PASSES):
            part.catch_up()
            bound, solved = solved.bound, part.solve(self._progress.deadline)
            if solved.point is None or not refine(formulation, part.expand(solved.point), self._progress):
                break
        self.point, bound = solved.point, min(max(bound, solved.bound), part.cap)
        if solved.point is None:
            return Round(infeasible=True) if bound == np.inf else Round(bound)
        part.age(solved.point)
        return Round(bound, part.expand(solved.point)[formulation.on])

    def round(self) -> Cuts:
        """Add the cuts of the hubs that the knapsack rows suggest."""
        part, point = self.part, self.point
        assert point is not None
        held = part.cuts
        tight = held[(held.slack(point) < SLACK) & (held.terms <= self._short)]
        knapsacks = part.narrowed(part.pool.knapsacks + part.pool.pockets(part.expand(point)))
        cuts, work = rounded(knapsacks + tight, part.lasting, point)
        self._separating += work
        return self._add(cuts)

    def project(self, most: int = MOST_HUBS, only_short: bool = False) -> Cuts:
        """Add the cuts of the most fractional statuses, starts, stops, modes and totals.

        Long cuts slow every node of branch and bound, so they can be left out.
        """
        part, point = self.part, self.point
        assert point is not None
        program = part.lasting
        if program.matrix.nnz - part.cuts.matrix.nnz > SMALL:
            short = part.cuts[part.cuts.terms <= self._short]
            program = part.model_rows.with_floors(short.matrix, short.least)
        centre = point if self._centre is None else np.pad(self._centre, (0, len(point) - len(self._centre)))
        self._centre = MEMORY * centre + (1 - MEMORY) * point
        # At a vertex the products leave the moments no room, and the rounds stall early.
        for at in (point + INWARD * (centre - point), point)[centre is point :]:
            if len(hubs := self._hubs(at, most)):
                cuts, work = Projection(program, at).cuts(hubs, self._progress.deadline, self._threads)
                self._separating += work
                if (
                    found := self._add(cuts[cuts.terms <= self._short] if only_short else cuts)
                ).added or only_short:
                    return found
        return Cuts()

    def _hubs(self, at: Floats, most: int) -> Ints:
        """The most fractional whole columns. Of several with one fraction, as along a run, the first."""
        assert self.point is not None
        distance, at_vertex = (np.abs(point - np.round(point)) for point in (at, self.point))
        hubs = np.flatnonzero(self.part.program.integer & (distance > 2 * AWAY) & (at_vertex > AWAY))
        first = np.unique(np.round(distance[hubs], 9), return_index=True)[1]
        return np.sort(hubs[first[::-1][:most]])

    def _add(self, cuts: Rows) -> Cuts:
        assert self.point is not None
        violated = cuts[cuts.slack(self.point) < -VIOLATED]
        self.part.add(new := violated.distinct(self.point))
        return Cuts(len(violated), len(new))
