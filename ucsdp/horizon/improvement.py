"""Better commitments, one window at a time, with all other periods as they are."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, table
from ..formulation.tight import Formulation
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Result
from .excerpt import excerpt
from .integer import search
from .timeline import Timeline, in_order

Solve = Callable[[Instance, Options, dict[str, list[int]], float, float], Result | None]
"""The ordinary sequence, with a start, an effort and a deadline. None if it breaks down."""


@dataclass(frozen=True)
class Improvement:
    formulation: Formulation
    solve: Solve
    options: Options  # of each window's solve
    effort: float
    threads: int
    batch: int
    margin: int
    nodes: int
    deadline: float

    def run(self, timeline: Timeline, spans: list[range], point: Floats) -> Iterator[float]:
        """Search the spans in their order and change `point` in place. Yields what each batch has saved."""
        for first in range(0, len(spans), self.batch):
            batch = spans[first : first + self.batch]
            proposals = list(in_order(lambda span: self._propose(timeline, span, point), batch, self.threads))
            yield sum(
                self._take(timeline, span, on, point)
                for span, on in zip(batch, proposals, strict=True)
                if on is not None
            )

    def _propose(self, timeline: Timeline, span: range, point: Floats) -> Floats | None:
        if time.monotonic() >= self.deadline:
            return None
        part = excerpt(self.formulation, timeline.window(span), point)
        on = np.round(point[self.formulation.on[:, span.start : span.stop]]).astype(int)
        start = {unit.id: statuses for unit, statuses in zip(part.generators, on.tolist(), strict=True)}
        result = self.solve(part, self.options, start, self.effort, self.deadline)
        if result is None or not result.has_schedule:
            return None
        if result.commitment == start and not self._has_modes:
            return None
        return table((result.commitment[name] for name in start), len(span))

    def _take(self, timeline: Timeline, span: range, on: Floats, point: Floats) -> float:
        """Put these statuses into `point` if the whole model's rows allow them and they save something."""
        window, statuses = timeline.window(timeline.widened(span, self.margin)), self.formulation.on
        wanted = np.round(point[statuses[:, window.span.start : window.span.stop]])
        wanted[:, span.start - window.span.start : span.stop - window.span.start] = on
        places = window.places(statuses[:, window.span.start : window.span.stop])
        program = window.within(point)
        if np.any((wanted < program.lower[places]) | (wanted > program.upper[places])):
            return 0.0
        values = search(program.fixing(places, wanted), 0.0, self.nodes, np.inf).point
        saved = 0.0 if values is None else float(program.cost @ (point[window.columns] - values))
        if values is None or saved <= 0:
            return 0.0
        point[window.columns] = values
        return saved

    @property
    def _has_modes(self) -> bool:
        return bool((self.formulation.modes != ABSENT).any())
