"""The components of a network, with PyPSA's defaults filled in, and the instance that they are added to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np

from ...model.faults import path_of, refusal, shown
from ...model.instance import Series
from ...model.references import PARTICIPANTS
from ..draft import Draft
from .tables import DEFAULTS, Network, Table, Values

MAX_HOURS = 800.0  # of a period; a snapshot that stands for more has its costs scaled instead

_FLAGS = {
    **dict.fromkeys(("true", "1", "1.0", "yes", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "0", "0.0", "no", "falsch", "faux", "falso"), False),
}


def as_series(values: Values | float) -> Series:
    """One number if all are the same."""
    array = np.atleast_1d(values) + 0.0
    series: Series = float(array[0]) if (array == array[0]).all() else array.tolist()
    return series


@dataclass(frozen=True)
class Component:
    """One row of a table. A series overrides the static value."""

    kind: str
    name: str
    _row: int
    _table: Table
    _draft: Draft

    @property
    def path(self) -> str:
        return path_of(self.kind, self.name)

    def text(self, attribute: str) -> str:
        value = self._static(attribute)
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)

    def flag(self, attribute: str) -> bool:
        if (flag := _FLAGS.get(self.text(attribute).lower())) is None:
            self.refuse(attribute, f"must be True or False, not {shown(self.text(attribute))}")
        return bool(flag)

    def values(self, attribute: str) -> Values:
        default = DEFAULTS[self.kind].get(attribute, 0.0)
        if (series := self._table.series.get(attribute, {}).get(self.name)) is None:
            try:
                return np.asarray(float(self._static(attribute)))
            except (TypeError, ValueError):
                self.refuse(attribute, f"must be a number, not {shown(self.text(attribute))}")
                return np.asarray(default)
        if not math.isnan(default) and (missing := np.isnan(series)).any():
            self.refuse(attribute, f"has no value in snapshot {missing.argmax() + 1}; give one for each")
            return np.where(missing, default, series)
        return series

    def unchecked(self, attribute: str) -> Values:
        """As `values`, but NaN where there is no number, which is then no fault."""
        try:
            series = self._table.series.get(attribute, {}).get(self.name)
            return np.asarray(float(self._static(attribute))) if series is None else series
        except (TypeError, ValueError):
            return np.asarray(math.nan)

    def number(self, attribute: str) -> float:
        """The value of an attribute that may not vary."""
        values = np.atleast_1d(self.values(attribute))
        if not (np.isnan(values).all() or (values == values[0]).all()):
            self.refuse(attribute, "is not supported as a series that varies; give one value")
        return float(values[0])

    def is_set(self, attribute: str) -> bool:
        """Whether the attribute differs from its default."""
        default = DEFAULTS[self.kind][attribute]
        if not isinstance(default, float):
            return bool(
                (self.flag(attribute) if isinstance(default, bool) else self.text(attribute)) != default
            )
        values = self.values(attribute)
        return not (np.isnan(values) if math.isnan(default) else values == default).all()

    def share_of(self, nominal: str, share: str) -> Values:
        """A limit such as `p_nom` × `p_max_pu`, where no share of an infinite size is 0."""
        shares = self.values(share)
        return np.where(shares == 0, 0.0, shares * self.number(nominal))

    def refuse(self, attribute: str, message: str) -> None:
        self._draft.refuse(f"{self.path}.{attribute}", message)

    def _static(self, attribute: str) -> Any:
        value = column[self._row] if (column := self._table.static.get(attribute)) else None
        absent = value is None or value == "" or (isinstance(value, float) and math.isnan(value))
        return DEFAULTS[self.kind].get(attribute, 0.0) if absent else value


class Conversion:
    """A network on its way to an instance.

    `ids` gives the element that each component became, by table and name. A period lasts `hours`;
    `cost_scale` and `energy_scale` carry what the snapshots' weightings add to that.
    """

    def __init__(self, network: Network, draft: Draft) -> None:
        self.network, self.draft = network, draft
        self.ids: dict[str, dict[str, str]] = {table: {} for table in DEFAULTS}
        self._taken: set[tuple[str, str]] = set()
        self._components = {table: list(self._read(table)) for table in DEFAULTS if table != "snapshots"}
        objective, stores, generators = map(self._weighting, ("objective", "stores", "generators"))
        stored = self.active("storage_units") or self.active("stores")
        if stored and not (stores == stores[0]).all():
            draft.refuse(
                "snapshots.stores", "storage over snapshots of uneven length is not supported; make them even"
            )
        self.hours = float(stores[0] if stored else objective.min())
        if not stored and not 1 / MAX_HOURS <= self.hours <= MAX_HOURS:
            self.hours = 1.0
        if not self.hours:
            raise refusal("snapshots.stores", "must be above 0, as the hours that a snapshot lasts")
        self.cost_scale, self.energy_scale = objective / self.hours, generators / self.hours
        if (self.cost_scale != 1).any():
            draft.warn(
                f"a period lasts {shown(self.hours)} h, but the objective weighs snapshots otherwise, "
                "so costs and prices per MWh include that weight"
            )

    def active(self, table: str) -> list[Component]:
        return self._components[table]

    def cost(self, values: Values) -> Series:
        return as_series(values * self.cost_scale)

    def add(self, native: str, component: Component, **fields: Any) -> str:
        """Names need only be unique in their table, so a second use of one gets that table's name as well."""
        space, name = "participants" if native in PARTICIPANTS else native, component.name
        while (space, name) in self._taken:
            self.draft.warn(
                f"a name is already in use, so '-{component.kind}' is added to it", component.name
            )
            name = f"{name}-{component.kind}"
        self._taken.add((space, name))
        self.ids[component.kind][component.name] = name
        return self.draft.add(native, component.path, name, **fields)

    def _read(self, kind: str) -> Iterator[Component]:
        table, seen = self.network.tables.get(kind, Table()), set()
        for row, name in enumerate(table.names):
            component = Component(kind, name, row, table, self.draft)
            if name in seen:
                self.draft.refuse(component.path, "the name is repeated; rename one of them")
            elif "active" not in DEFAULTS[kind] or component.flag("active"):
                yield component
            seen.add(name)
        for attribute, series in table.series.items():
            strays = [name for name in series if name not in seen]
            folded = {normalize("NFKC", name).casefold(): name for name in seen} if strays else {}
            for name in strays:
                meant = folded.get(normalize("NFKC", name).casefold())
                if meant is not None and meant not in series:
                    message = f"has a series headed {shown(name)}; spell it as {shown(meant)}"
                    self.draft.refuse(path_of(kind, meant, attribute), message)
                self.draft.warn(f"a series of {kind}' {attribute} is not used, as none has its name", name)

    def _weighting(self, use: str) -> Values:
        static = self.network.tables.get("snapshots", Table()).static
        try:
            weights = np.array(
                static.get(use, static.get("weightings", [1.0] * self.network.periods)), dtype=float
            )
        except (TypeError, ValueError):
            weights = np.array([math.nan])
        if not len(weights) or not (np.isfinite(weights) & (weights >= 0)).all():
            raise refusal(
                f"snapshots.{use}",
                "needs a weighting of 0 or more for each snapshot, and one snapshot at least",
            )
        return weights
