"""SCS: a first-order method for large blocks, which starts each round from the one before."""

import time
from dataclasses import dataclass

import numpy as np
import scs

from ..arrays import Floats
from .program import Status
from .standard import Answer, StandardForm

_STATUS = {
    scs.SOLVED: Status.OPTIMAL,
    scs.SOLVED_INACCURATE: Status.STOPPED,
    scs.INFEASIBLE: Status.INFEASIBLE,
    scs.INFEASIBLE_INACCURATE: Status.INFEASIBLE,
}
ACCURACY = 1e-6
ENOUGH = 1e-5  # between the objective and the bound that the duals prove, relative
LEG_ITERATIONS = 500
MAX_LEGS = 40


@dataclass(frozen=True)
class _Memory:
    answer: Answer
    marks: Floats


class Scs:
    def __init__(self) -> None:
        self._last: _Memory | None = None
        self.iterations = 0
        """Of the last solve."""

    def solve(self, form: StandardForm, seconds: float) -> Answer | None:
        """In legs, because the bound settles long before SCS's own test of the residuals passes."""
        marks, deadline = _marks(form), time.monotonic() + seconds
        start = self._start(form, marks)
        solver = scs.SCS(
            {"A": form.a, "b": form.b, "c": form.c},
            {"z": form.zero, "l": form.nonnegative, "q": form.second_order, "s": form.semidefinite},
            verbose=False,
            eps_abs=ACCURACY,
            eps_rel=ACCURACY,
            max_iters=LEG_ITERATIONS,
            time_limit_secs=seconds,
            adaptive_scale=False,  # on these degenerate programs it drifts to a scale at which SCS crawls
        )
        self.iterations, self._last = 0, None
        for _ in range(MAX_LEGS):
            began = time.monotonic()
            found = solver.solve(warm_start=bool(start), **start)
            self.iterations += found["info"]["iter"]
            if (status := _STATUS.get(found["info"]["status_val"])) is None:
                return None
            answer = Answer(status, found["x"], found["y"])
            if status is Status.INFEASIBLE:
                return answer
            now = time.monotonic()
            if status is Status.OPTIMAL or _settled(form, answer) or now + (now - began) > deadline:
                break
            start = {name: found[name] for name in "xys"}
        self._last = _Memory(answer, marks)
        return answer

    def _start(self, form: StandardForm, marks: Floats) -> dict[str, Floats]:
        """The last solution, with a dual of 0 on each new row. Nothing if the columns have changed."""
        last = self._last
        if last is None or len(last.answer.x) != len(form.c):
            return {}
        order = np.argsort(last.marks, kind="stable")
        old = order[np.minimum(np.searchsorted(last.marks[order], marks), len(order) - 1)]
        y = np.where(last.marks[old] == marks, last.answer.y[old], 0.0)
        s = form.b - form.a @ last.answer.x
        linear = slice(form.zero, form.zero + form.nonnegative)
        s[: form.zero], s[linear] = 0.0, np.maximum(s[linear], 0.0)
        return {"x": last.answer.x, "y": y, "s": s}


def _settled(form: StandardForm, answer: Answer) -> bool:
    """Every column lies in [-1, 1], so the dual residual costs the bound at most its 1-norm."""
    objective = form.c @ answer.x
    doubt = abs(objective + form.b @ answer.y) + np.abs(form.a.T @ answer.y + form.c).sum()
    return bool(doubt <= ENOUGH * abs(objective))


def _marks(form: StandardForm) -> Floats:
    """A number that tells a row from all others, wherever it stands. Equal rows count up."""
    marks = form.a @ np.random.default_rng(0).uniform(1, 2, len(form.c)) + np.pi * form.b
    order = np.argsort(marks, kind="stable")
    repeat = np.arange(len(marks)) - np.searchsorted(marks[order], marks[order])
    marks[order] += np.e * repeat
    return np.asarray(marks)
