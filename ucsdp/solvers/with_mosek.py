"""MOSEK, which is given the dual of the standard form: its blocks are then matrix variables.

The task is built here by whole arrays. cvxpy's own interface slices a sparse matrix for each column and
block, which takes far longer than a solve when there are hundreds of blocks.
"""

from typing import Any

import mosek
import numpy as np

from ..arrays import Floats, Ints
from .licence import refusal, unlicensed
from .program import Status
from .standard import Answer, StandardForm

_STATUS = {
    mosek.solsta.optimal: Status.OPTIMAL,
    mosek.solsta.unknown: Status.STOPPED,
    mosek.solsta.dual_infeas_cer: Status.INFEASIBLE,  # the task's dual is our program
}


def solve_with_mosek(form: StandardForm, seconds: float, threads: int) -> Answer | None:
    with mosek.Task() as task:
        build_task(task, form)
        task.putdouparam(mosek.dparam.optimizer_max_time, seconds)
        task.putintparam(mosek.iparam.num_threads, threads)
        task.putintparam(mosek.iparam.intpnt_basis, mosek.basindtype.never)
        try:
            task.optimize()
        except mosek.Error as error:
            if "license" in str(error.errno) or "flexlm" in str(error.errno):
                raise refusal(unlicensed(mosek.Env.getcodedesc(error.errno)[1])) from error
            raise
        return read_answer(task, form)


def build_task(task: Any, form: StandardForm) -> None:
    """Minimise b'y subject to A'y = -c, with y in the dual cone. The multipliers of its rows are x."""
    rows, scalars = len(form.c), _scalars(form)
    task.putobjsense(mosek.objsense.minimize)
    task.appendcons(rows)
    task.putconboundslice(0, rows, [mosek.boundkey.fx] * rows, -form.c, -form.c)

    task.appendvars(scalars)
    task.putcslice(0, scalars, form.b[:scalars])
    task.putvarboundsliceconst(0, scalars, mosek.boundkey.fr, -np.inf, np.inf)
    first = form.zero + form.nonnegative
    task.putvarboundsliceconst(form.zero, first, mosek.boundkey.lo, 0.0, np.inf)
    entries = form.a[:scalars].tocoo()
    task.putaijlist(entries.col.astype(np.int32), entries.row.astype(np.int32), entries.data)

    count = scalars - first
    task.appendafes(count)
    task.putafefentrylist(np.arange(count), np.arange(first, scalars, dtype=np.int32), np.ones(count))
    domains = {size: task.appendquadraticconedomain(size) for size in sorted(set(form.second_order))}
    if count:
        task.appendaccsseq([domains[size] for size in form.second_order], count, 0, None)

    if form.semidefinite:
        task.appendbarvars(form.semidefinite)
        *place, weight = _triangles(form)
        block, row, column = (index.astype(np.int32) for index in place)
        cost = form.b[scalars:] / weight
        used = np.flatnonzero(cost)
        task.putbarcblocktriplet(block[used], row[used], column[used], cost[used])
        entries = form.a[scalars:].tocoo()
        at = entries.row
        task.putbarablocktriplet(
            entries.col.astype(np.int32), block[at], row[at], column[at], entries.data / weight[at]
        )


def read_answer(task: Any, form: StandardForm) -> Answer | None:
    interior = mosek.soltype.itr
    if not task.solutiondef(interior) or (status := _STATUS.get(task.getsolsta(interior))) is None:
        return None
    blocks = [task.getbarxj(interior, block) for block in range(len(form.semidefinite))]
    y = np.concatenate([task.getxx(interior), *blocks])
    if blocks:
        y[_scalars(form) :] *= _triangles(form)[3]
    return Answer(status, np.array(task.gety(interior)), y)


def _scalars(form: StandardForm) -> int:
    return form.zero + form.nonnegative + sum(form.second_order)


def _triangles(form: StandardForm) -> tuple[Ints, Ints, Ints, Floats]:
    """The block, row, column and √2 weight of each semidefinite row of the form."""
    places = [np.triu_indices(order) for order in form.semidefinite]
    column, row = np.concatenate(places, axis=1)
    block = np.repeat(np.arange(len(places)), [len(place[0]) for place in places])
    return block, row, column, np.where(row == column, 1.0, np.sqrt(2))
