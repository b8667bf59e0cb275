"""The rounds on one instance, without the rest of a solve."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ucsdp.formulation.model import widened
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.model.validation import as_instance
from ucsdp.progress import Progress
from ucsdp.relaxation.order_zero import solve_order_zero
from ucsdp.relaxation.pool import CutPool
from ucsdp.relaxation.rows import RowRounds
from ucsdp.relaxation.undecided import Restriction, Undecided
from ucsdp.search.merging import equal_groups, merged_case


def rounds_of(instance, merge=False, threads=1):
    """Rounds that are solved once and have no cuts yet. None if order 0 has no point."""
    case, progress = read_case(as_instance(instance)), Progress(1e-4, 0.0, np.inf, lambda _: None)
    formulation = Formulation(merged_case(case, equal_groups(case)) if merge else case)
    root = solve_order_zero(formulation, progress)
    if root.point is None:
        return None
    part = Undecided.of(CutPool(formulation), Restriction(formulation.model.program()), root.duals, np.inf)
    if part is None:
        return None
    rounds = RowRounds(part, progress, threads)
    rounds.solve()
    return rounds


def least_slack(pool, cuts):
    """For each of the pool's `cuts`, its least slack over every commitment and every dispatch of it."""
    model = pool.formulation.model
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    matrix = pool.totals.spelled_out(widened(cuts.matrix, pool.totals.count + model.columns)).toarray()
    for coefficients, least in zip(matrix, cuts.least, strict=True):
        box, exact = Bounds(model.lower, model.upper), {"mip_rel_gap": 0, "presolve": False}
        found = milp(coefficients, integrality=model.integer, bounds=box, constraints=rows, options=exact)
        assert found.status in (0, 2), found.message
        yield np.inf if found.status else (found.fun - least) / max(np.abs(coefficients).max(), 1.0)
