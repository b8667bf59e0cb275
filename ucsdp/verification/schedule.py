"""Read anyone's result into arrays, listing whatever is malformed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from pydantic import BaseModel

from ..model.faults import fields_of
from ..model.instance import Generator, Instance, Renewable, Storage
from .series import Flags, Floats
from .violation import Findings, figure

LARGEST = 1e30  # squares and sums of larger entries could overflow


@dataclass(frozen=True)
class Phasors:
    """What a result has under AC alone."""

    voltage_pu: Floats
    angle_deg: Floats
    reactive_mvar: Floats  # a row for each of `reactive_sources`
    flow_mvar: Floats | None  # None if not reported, like the next two
    flow_mva: Floats | None
    losses_mw: Floats | None


def reactive_sources(instance: Instance) -> list[Generator | Renewable | Storage]:
    return [*instance.generators, *instance.renewables, *instance.storage]


@dataclass(frozen=True)
class Schedule:
    """Rows follow the instance's lists; columns are periods."""

    on: Flags
    output_mw: Floats
    renewable_mw: Floats
    reserve_mw: list[Floats]  # by product, one row for every generator
    cleared_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    level_mwh: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    overload_mw: Floats
    shortfall_mw: Floats
    flow_mw: Floats | None  # None if the result reports no flows
    link_from_mw: Floats
    link_to_mw: Floats
    stored_reserve_mw: list[Floats]  # by product, one row for every store
    spill_mw: Floats
    interface_violation_mw: Floats
    budget_violation: Floats
    pickup_mw: dict[str, Floats]  # by contingency, one row for every generator and then every store
    contingency_overload_mw: dict[str, Floats]  # by contingency, one row for every line
    interface_mw: Floats | None = None  # None if not reported, like the next
    budget_use: Floats | None = None
    ac: Phasors | None = None  # None under DC


class _Reader:
    def __init__(self, periods: int, found: Findings) -> None:
        self.periods = periods
        self.found = found

    def entries(self, name: str, given: Any, ids: Sequence[str], required: bool) -> Mapping[str, Any]:
        """`given` as a map whose keys are among `ids`."""
        if given is None:
            given = {}
        if not isinstance(given, Mapping):
            self.found.add("format", f"{name} must be an object with ids as keys")
            return {}
        entries = {str(key): value for key, value in given.items()}
        for key in sorted(entries.keys() - ids):
            self.found.add("format", f"{name} names '{key}', which the instance doesn't have there", key)
        if required:
            for key in ids:
                if key not in entries:
                    self.found.add("format", f"{name} has no entry for '{key}'", key)
        return entries

    def table(self, name: str, given: Any, ids: Sequence[str], required: bool = True) -> Floats:
        entries = self.entries(name, given, ids, required)
        table = np.zeros((len(ids), self.periods))
        if not entries or self._read_at_once(table, list(map(entries.get, ids))):
            return table
        for row, key in enumerate(ids):
            if key not in entries:
                continue
            series = entries[key]
            try:
                if isinstance(series, str | Mapping) or len(series) != self.periods:
                    raise ValueError
                table[row] = series
            except (TypeError, ValueError, OverflowError):
                self.found.add(
                    "format", f"{name} of '{key}' must list one number a period, {self.periods} in all", key
                )
        for row, t in np.argwhere(~(np.abs(table) < LARGEST)).tolist():
            self.found.add("format", f"{name} of '{ids[row]}' is not a usable number", ids[row], t + 1)
            table[row, t] = 0
        return table

    def _read_at_once(self, table: Floats, rows: list[Any]) -> bool:
        """Fill `table` if all is well with `rows`, as it nearly always is."""
        if set(map(type, rows)) == {list} and set(map(len, rows)) == {self.periods}:
            with suppress(TypeError, ValueError, OverflowError):
                numbers = np.fromiter(chain.from_iterable(rows), float, table.size)
                if np.abs(numbers).max() < LARGEST:
                    table[:] = numbers.reshape(table.shape)
                    return True
        return False

    def parts(self, name: str, fields: Mapping[str, Any], ids: Sequence[str], *series: str) -> list[Floats]:
        """A table for each of the series that every id has in the map `name`."""
        entries = self.entries(name, fields.get(name), ids, required=True)
        own = {
            key: dict(part) if isinstance(part, Mapping | BaseModel) else {} for key, part in entries.items()
        }
        return [
            self.table(f"{name} {one}", {key: own[key].get(one) for key in ids if key in own}, ids, False)
            for one in series
        ]


def is_ac(fields: Mapping[str, Any]) -> bool:
    """Whether a result has voltages, or says that it was solved under AC."""
    options = fields_of(fields_of(fields.get("provenance")).get("options"))
    return bool(fields.get("voltage_pu")) or options.get("power_flow") == "ac"


def read_schedule(instance: Instance, fields: Mapping[str, Any], found: Findings) -> Schedule:
    """What can't be read is reported to `found` and left at zero."""
    reader = _Reader(instance.periods, found)
    units = [unit.id for unit in instance.generators]
    buses = [bus.id for bus in instance.buses]
    lines = [line.id for line in instance.lines]
    products = [product.id for product in instance.reserves]
    stores = [store.id for store in instance.storage]

    def table(name: str, ids: Sequence[str], required: bool = True) -> Floats:
        return reader.table(name, fields.get(name), ids, required)

    status = table("commitment", units)
    on = status > 0.5
    for row, t in np.argwhere(np.abs(status - on) > 1e-6).tolist():
        message = f"the commitment of '{units[row]}' is {figure(status[row, t])}, neither 0 nor 1"
        found.add("status", message, units[row], t + 1)

    dispatch = table("dispatch_mw", units + [plant.id for plant in instance.renewables])
    held = reader.entries("reserve_mw", fields.get("reserve_mw"), products, required=False)
    links = [link.id for link in instance.links]
    charge, discharge, level = reader.parts(
        "storage", fields, stores, "charge_mw", "discharge_mw", "level_mwh"
    )
    link_from, link_to = reader.parts("links", fields, links, "from_mw", "to_mw")
    spills = {key: fields_of(own).get("spill_mw") for key, own in fields_of(fields.get("storage")).items()}
    spill = reader.table(
        "storage spill_mw", {key: spills[key] for key in stores if spills.get(key) is not None}, stores, False
    )
    reserve = [reader.table(f"reserve_mw['{key}']", held.get(key), units + stores, False) for key in products]
    interfaces, budgets = [own.id for own in instance.interfaces], [own.id for own in instance.budgets]

    def by_contingency(name: str, ids: Sequence[str]) -> dict[str, Floats]:
        if isinstance(fields.get(name), dict) and not fields[name]:
            return {}
        cases = [case.id for case in instance.contingencies if case.is_compound]
        given = reader.entries(name, fields.get(name), cases, required=False)
        return {key: reader.table(f"{name}['{key}']", own, ids, False) for key, own in given.items()}

    def reported(name: str, ids: Sequence[str]) -> Floats | None:
        given = fields.get(name)
        return None if given is None or (isinstance(given, Mapping) and not given) else table(name, ids)

    def phasors() -> Phasors:
        losses = fields.get("losses_mw")
        return Phasors(
            table("voltage_pu", buses),
            table("angle_deg", buses),
            table("reactive_mvar", [own.id for own in reactive_sources(instance)], False),
            reported("flow_mvar", lines),
            reported("flow_mva", lines),
            None
            if losses is None or (isinstance(losses, list) and not losses)
            else reader.table("losses_mw", {"all lines": losses}, ["all lines"]),
        )

    return Schedule(
        ac=phasors() if is_ac(fields) else None,
        on=on,
        output_mw=dispatch[: len(units)],
        renewable_mw=dispatch[len(units) :],
        reserve_mw=[own[: len(units)] for own in reserve],
        stored_reserve_mw=[own[len(units) :] for own in reserve],
        spill_mw=spill,
        interface_violation_mw=table("interface_violation_mw", interfaces, False),
        budget_violation=table("budget_violation", budgets, False),
        pickup_mw=by_contingency("pickup_mw", units + stores),
        contingency_overload_mw=by_contingency("contingency_overload_mw", lines),
        interface_mw=reported("interface_mw", interfaces),
        budget_use=reported("budget_use", budgets),
        cleared_mw=table("cleared_mw", [bid.id for bid in instance.demand_bids]),
        charge_mw=charge,
        discharge_mw=discharge,
        level_mwh=level,
        link_from_mw=link_from,
        link_to_mw=link_to,
        unserved_mw=table("unserved_mw", buses, False),
        surplus_mw=table("surplus_mw", buses, False),
        overload_mw=table("overload_mw", lines, False),
        shortfall_mw=table("reserve_shortfall_mw", products, False),
        flow_mw=reported("flow_mw", lines),
    )
