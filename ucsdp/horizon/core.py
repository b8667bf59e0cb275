"""The statuses that a window may change: those that lose least at the prices if they go the other way."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..formulation.covers import covers
from ..formulation.tight import Formulation
from ..search.box import Box
from ..search.restriction import within
from .timeline import Timeline


def open_box(formulation: Formulation, loss: Floats, per_period: float, *statuses: Floats) -> Box:
    """A box around `statuses`, in which about `per_period` more are open. `loss` ranks them."""
    model, share = formulation.model, per_period / loss.shape[0]
    whole = Box(model.lower[formulation.on], model.upper[formulation.on])
    if share >= 1:
        return whole
    cheap = loss <= np.quantile(loss, share, method="lower")
    around = Box.around(*statuses).loosened()
    return Box(around.lower * ~cheap, np.maximum(around.upper, cheap)) & whole


def timeline_of(formulation: Formulation, box: Box | None = None, covered: bool = False) -> Timeline:
    """The model as it is now. If `covered`, knapsack rows follow its own: HiGHS reads its best cuts there."""
    model = formulation.model
    program = model.program()
    if box is not None:
        boxed = within(formulation, box)
        program = replace(program, lower=boxed.lower, upper=boxed.upper)
    if covered:
        program = program.with_floors(*covers(formulation))
    return Timeline(program, model.period, formulation.fleet.shape[1])
