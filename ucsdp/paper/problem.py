"""Problem (3) in the form (7), on x and p alone. All else in an instance is linear and is never lifted."""

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Ints
from ..formulation.injection import Feed
from ..formulation.model import ONE, Kind, Model, assemble
from ..formulation.output import headroom
from ..formulation.reserves import add_reserves
from ..formulation.system import Case, System
from ..grid.screening import Limits, Screen
from ..relaxation.moments import column_scale
from ..relaxation.products import Factors, bound_factors, row_factors
from .costs import add_costs
from .times import add_minimum_times
from .units import add_capacity, add_ramps, add_units, add_upper_bounds


class Problem:
    def __init__(self, case: Case, vub: bool) -> None:
        self.fleet = fleet = case.fleet
        self.model = model = Model()
        units = add_units(model, fleet)
        self.x, self.p = units.x, units.p
        self.objective = add_costs(model, fleet, units)
        reserve, most_mw = (
            add_reserves(model, case.instance, fleet, case.offers, units.x).held,
            case.offers.max_mw,
        )
        capped = (reserve != ABSENT) & (most_mw < headroom(fleet))
        model.add_rows(
            capped, [(reserve, 1), (units.x, -np.where(capped, most_mw, 0.0))], upper=0, kind=Kind.RAMP
        )

        first = model.rows
        add_capacity(model, fleet, units, reserve)
        add_ramps(model, fleet, units, reserve)
        add_upper_bounds(model, fleet, units, reserve, vub)
        self._timed = add_minimum_times(model, fleet, units.x)
        own = np.arange(first, model.rows)
        system = System(model, case, [Feed(fleet.bus, units.p)])  # (3d)
        self.lines = system.lines
        self.lines.add(_every_limit(case.screen))  # (3e)
        self._rows = np.concatenate([own, system.balance.ravel(), self.lines.rows])

        self.lifted: Bools = np.zeros(model.columns, dtype=bool)
        """The entries of w. A status or an output that the instance fixes is a constant."""
        self.lifted[[units.x, units.p]] = True
        self.lifted &= model.lower < model.upper

    def free(self, columns: Ints) -> Ints:
        """Those of `columns` that are in w, flattened."""
        return columns[self.lifted[columns]]

    def factors(self) -> tuple[Factors, Bools]:
        """M w - m of (7b), each row scaled to a largest term of 1; and which rows are (3g) or (3h)."""
        model, x = self.model, self.free(self.x)
        factors, source = self._on_w(row_factors(model, self._rows))
        factors = factors + bound_factors(model, x, upper=False) + bound_factors(model, x, upper=True)
        timed = np.pad(np.isin(self._rows[source], self._timed), (0, 2 * len(x)))
        size = abs(factors.matrix @ sparse.diags_array(column_scale(model))).max(axis=1).toarray().ravel()
        return Factors(
            sparse.csr_array(sparse.diags_array(1 / size) @ factors.matrix), factors.equality
        ), timed

    def _on_w(self, rows: Factors) -> tuple[Factors, Ints]:
        """Rows over w alone, and where each came from: any other variable takes its most favourable bound."""
        model = self.model
        loose = abs(rows.matrix) @ (~self.lifted & (model.lower < model.upper)) > 0
        split = np.flatnonzero(rows.equality & loose)
        source = np.concatenate([np.arange(len(rows)), split])
        entries = sparse.vstack([rows.matrix, -rows.matrix[split]], format="coo")
        row, column, kept = entries.row, entries.col, self.lifted[entries.col]
        least, most = np.sort(entries.data * np.stack([model.lower[column], model.upper[column]]), axis=0)
        terms = [(row, np.where(kept, column, ONE), np.where(kept, entries.data, most))]
        matrix = assemble(terms, len(source), model.columns)
        binds = np.bincount(row, np.where(kept, least, most), len(source)) < -1e-9
        useful = (np.bincount(row, kept, len(source)) > 0) & (binds | ~loose[source])
        return Factors(matrix, (rows.equality & ~loose)[source])[useful], source[useful]


def _every_limit(screen: Screen) -> Limits:
    line, period = np.tile(np.nonzero(np.isfinite(screen.normal_mw)), 2)
    sign, zero = np.repeat([1.0, -1.0], len(line) // 2), np.zeros(len(line))
    return Limits(period, line, np.full(len(line), ABSENT), sign, zero, screen.normal_mw[line, period], zero)
