"""The baseline: a tight integer program on HiGHS, with tangents added until the true gap closes."""

import highspy
import numpy as np
from highspy.highs import HighsCallbackEvent

from ..records import Answer
from ..tracker import Tracker
from .fleet import Array, Fleet
from .highs import new_solver, search
from .three_binary import ThreeBinary

ROOT_ROUNDS = 6
POLISH_ROUNDS = 12


class Baseline:
    def __init__(self, tracker: Tracker) -> None:
        self.tracker = tracker
        # Half the gap is left for the tangents' error; `_watch` stops sooner where that is not needed.
        self.highs = new_solver(tracker.case.gap / 2)
        self.model = ThreeBinary(self.highs, Fleet(tracker.case.path))
        self.best: Array | None = None
        self.error = 0.0
        self.highs.cbMipImprovingSolution.subscribe(self._found)
        self.highs.cbMipInterrupt.subscribe(self._watch)

    def solve(self) -> Answer:
        self._refine_root()
        while True:
            self.error = 0.0
            status = search(self.highs, self.tracker)
            if status == highspy.HighsModelStatus.kInfeasible:
                return self.tracker.answer(infeasible=True)
            if status == highspy.HighsModelStatus.kTimeLimit or self.tracker.closed:
                return self.tracker.answer()
            self._polish(self._solution())
            if self.tracker.closed:
                return self.tracker.answer()
            assert self.best is not None
            self.highs.setSolution(len(self.best), np.arange(len(self.best), dtype=np.int32), self.best)

    def _solution(self) -> Array:
        return np.array(self.highs.getSolution().col_value)

    def _solve_lp(self) -> bool:
        # HiGHS holds an LP's limit against the time of all its runs together.
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.tracker.left_s)
        self.highs.run()
        return self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _refine_root(self) -> None:
        """Tangents at the LP's optimum cost little, and often save a whole second search."""
        model = self.model
        for _ in range(ROOT_ROUNDS):
            if not self._solve_lp():
                break
            solution, objective = self._solution(), self.highs.getObjectiveValue()
            self.tracker.note(bound=objective)
            on = np.maximum(solution[model.on], 1e-6)
            above_mw = solution[model.above] / on
            missed = model.understated(solution, on)
            allowed = self.tracker.case.gap / 4 * abs(objective)
            if missed.sum() <= allowed:
                break
            model.add_tangents(above_mw, missed > allowed / missed.size)
        model.set_integer(model.on, True)
        self.highs.clearSolver()  # or it would take the LP's optimum for a start

    def _offer(self, solution: Array, objective: float) -> float:
        """Note a schedule at its true cost; returns what the tangents missed."""
        missed = self.model.understated(solution)
        error = float(missed.sum())
        if self.tracker.best.cost is None or objective + error < self.tracker.best.cost:
            self.best = solution.copy()
            curved = self.model.square >= 0
            self.best[self.model.square[curved]] += missed[curved]
        self.tracker.note(cost=objective + error)
        return error

    def _found(self, event: HighsCallbackEvent) -> None:
        self.error = self._offer(
            np.array(event.data_out.mip_solution), event.data_out.objective_function_value
        )

    def _watch(self, event: HighsCallbackEvent) -> None:
        """Stop at the true gap, or once coarse tangents are the larger part of it and alone keep it open."""
        primal, dual = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        self.tracker.note(bound=dual)
        coarse = self.error > max(primal - dual, self.tracker.case.gap * abs(primal))
        event.interrupt(self.tracker.closed or coarse)

    def _polish(self, solution: Array) -> None:
        """With the commitment fixed, add tangents at the dispatch until they are exact there."""
        model, highs = self.model, self.highs
        statuses = model.on.ravel()
        lp = highs.getLp()
        lower, upper = np.array(lp.col_lower_)[statuses], np.array(lp.col_upper_)[statuses]
        fixed = solution[statuses].round()
        model.set_integer(statuses, False)
        highs.changeColsBounds(len(statuses), statuses, fixed, fixed)
        allowed = self.tracker.case.gap / 10 * abs(self.tracker.best.cost or 1)
        for _ in range(POLISH_ROUNDS):
            model.add_tangents(solution[model.above], model.understated(solution) > allowed / model.on.size)
            if not self._solve_lp():
                break
            solution = self._solution()
            if self._offer(solution, highs.getObjectiveValue()) <= allowed or self.tracker.closed:
                break
        highs.changeColsBounds(len(statuses), statuses, lower, upper)
        model.set_integer(statuses, True)


def run(tracker: Tracker) -> Answer:
    return Baseline(tracker).solve()
