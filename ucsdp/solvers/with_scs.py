"""SCS: a first-order method for large blocks, which starts each round from the one before."""

import json
import os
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
MAX_ITERATIONS = 20_000


@dataclass(frozen=True)
class _Memory:
    answer: Answer
    marks: Floats
    scale: float


class Scs:
    def __init__(self) -> None:
        self._last: _Memory | None = None
        self.iterations = 0
        """Of the last solve."""

    def solve(self, form: StandardForm, seconds: float) -> Answer | None:
        cones = {"z": form.zero, "l": form.nonnegative, "q": form.second_order, "s": form.semidefinite}
        marks = _marks(form)
        start = self._start(form, marks)
        solver = scs.SCS(
            {"A": form.a, "b": form.b, "c": form.c},
            cones,
            **dict(
                verbose=False,
                eps_abs=ACCURACY,
                eps_rel=ACCURACY,
                max_iters=MAX_ITERATIONS,
                time_limit_secs=seconds,
                scale=self._last.scale if start and self._last else 0.1,
            )
            | json.loads(os.environ.get("SCSOPT", "{}")),
        )
        found = solver.solve(warm_start=bool(start), **start)
        info = found["info"]
        if os.environ.get("SCSOPT"):
            print(
                {
                    k: info[k]
                    for k in (
                        "iter",
                        "status",
                        "scale",
                        "setup_time",
                        "solve_time",
                        "lin_sys_time",
                        "cone_time",
                        "accel_time",
                        "pobj",
                        "res_dual",
                    )
                }
            )
        self.iterations, self._last = info["iter"], None
        if (status := _STATUS.get(info["status_val"])) is None:
            return None
        answer = Answer(status, found["x"], found["y"])
        if status is not Status.INFEASIBLE:
            self._last = _Memory(answer, marks, info["scale"])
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


def _marks(form: StandardForm) -> Floats:
    """A number that tells a row from all others, wherever it stands. Equal rows count up, as blocks share some."""
    marks = form.a @ np.random.default_rng(0).uniform(1, 2, len(form.c)) + np.pi * form.b
    order = np.argsort(marks, kind="stable")
    repeat = np.arange(len(marks)) - np.searchsorted(marks[order], marks[order])
    marks[order] += np.e * repeat
    return np.asarray(marks)
