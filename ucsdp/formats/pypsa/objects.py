"""A `pypsa.Network` in memory: its tables, and a result written into them. PyPSA is never imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.faults import refusal
from ...model.instance import Instance
from ...model.result import Result
from ...verification.ac import line_flows_mva
from ...verification.schedule import read_schedule
from ...verification.violation import Findings
from . import convert
from .component import Conversion
from .storage import level_offset_mwh
from .tables import DEFAULTS, Network, Table, Values, check_counts, is_read

Outputs = dict[tuple[str, str], Mapping[str, Any]]
"""By table and attribute, then by name: a series."""

_CAPACITIES = {
    "generators": "p_nom",
    "links": "p_nom",
    "storage_units": "p_nom",
    "stores": "e_nom",
    "lines": "s_nom",
    "transformers": "s_nom",
}


def tables_of(source: Any) -> Network:
    if not hasattr(source, "c"):
        raise refusal(
            "", "a Network object needs PyPSA 1.0 or later; upgrade it, or give export_to_netcdf's file"
        )
    if source.has_scenarios:
        raise refusal("scenarios", "scenarios are not supported; give one of them as a network of its own")
    network = Network(name=source.name or None)
    weightings = source.snapshot_weightings
    network.tables["snapshots"] = Table(
        [str(key) for key in weightings.index], {use: weightings[use].tolist() for use in weightings}
    )
    if source.has_periods:
        network.unsupported.append(("investment_periods", "investment periods"))
    components = {
        kind: getattr(source.c, kind) for kind in DEFAULTS if kind != "snapshots" and hasattr(source.c, kind)
    }
    check_counts({"snapshots": network.periods} | {kind: len(c.static) for kind, c in components.items()})
    for kind, component in components.items():
        static = component.static
        table = network.tables[kind] = Table([str(name) for name in static.index])
        for attribute in (attribute for attribute in static if is_read(kind, attribute)):
            table.static[attribute] = (
                static[attribute].astype(object).where(static[attribute].notna(), None).tolist()
            )
        for attribute, frame in component.dynamic.items():
            if is_read(kind, attribute) and len(frame.columns):
                values = frame.reindex(weightings.index).to_numpy(dtype=float).T
                table.series[attribute] = dict(zip(map(str, frame.columns), values, strict=True))
        curves = getattr(component, "piecewise", {})
        network.unsupported += [
            (f"{kind}.{name}", "piecewise curves") for name in curves if not curves[name].empty
        ]
    return network


def write_back(network: Any, result: Result) -> None:
    """Write a result into the `pypsa.Network` that it was solved from, where `optimize` would put its own."""
    import pandas

    instance, conversion = convert(tables_of(network))
    if not result.has_schedule:
        raise refusal("result", f"its outcome is {result.outcome!r}, so it has no schedule to write")
    if result.provenance is None or result.provenance.instance_sha256 != instance.sha256():
        raise refusal(
            "result", "it was solved for another network, or the network has changed; solve it again"
        )
    outputs = _generators(conversion, result, {unit.id: unit.initial.on for unit in instance.generators})
    outputs |= _storage(conversion, result) | _grid(conversion, result)
    factor = result.provenance.options.load_factor
    outputs["loads", "p"] = {load.name: factor * load.values("p_set") for load in conversion.active("loads")}
    if result.voltage_pu:
        outputs |= _under_ac(conversion, instance, result, factor)
    outputs["buses", "p"] = _injections(conversion, outputs)
    periods = len(network.snapshots)
    for (kind, attribute), series in outputs.items():
        component = getattr(network.c, kind)
        # As after `optimize`, components that are not active hold the attribute's default.
        names = component.static.index if series else component.static.index[:0]
        idle = np.nan_to_num(float(component.defaults.at[attribute, "default"] or 0))
        columns = [np.broadcast_to(series.get(str(name), idle), periods) for name in names]
        values = np.array(columns, dtype=float).reshape(len(names), periods).T
        component.dynamic[attribute] = pandas.DataFrame(values, index=network.snapshots, columns=names)
    for kind, capacity in _CAPACITIES.items():
        static = getattr(network.c, kind).static
        static[f"{capacity}_opt"] = static[capacity]
    # A budget's price is what one more of it would save; PyPSA gives the change of the cost.
    constraints = network.c.global_constraints.static
    for name, budget in conversion.ids["global_constraints"].items():
        constraints.loc[name, "mu"] = -result.prices.budgets[budget][0] if result.prices else np.nan
    network._objective, network._objective_constant = result.total_cost, 0.0


def _by_name(conversion: Conversion, kind: str, by_id: Mapping[str, Any]) -> dict[str, Any]:
    return {name: by_id[key] for name, key in conversion.ids[kind].items() if key in by_id}


def _generators(conversion: Conversion, result: Result, was_on: dict[str, bool]) -> Outputs:
    ids, units = conversion.ids["generators"], conversion.active("generators")
    status = {unit.name: result.commitment[ids[unit.name]] for unit in units if unit.flag("committable")}
    changes = {name: np.diff(on, prepend=int(was_on[ids[name]])) for name, on in status.items()}
    return {
        ("generators", "p"): {
            u.name: np.array(result.dispatch_mw[ids[u.name]]) / u.number("sign") for u in units
        },
        ("generators", "status"): status,
        ("generators", "start_up"): {name: change > 0 for name, change in changes.items()},
        ("generators", "shut_down"): {name: change < 0 for name, change in changes.items()},
    }


def _storage(conversion: Conversion, result: Result) -> Outputs:
    units, stores = (_by_name(conversion, kind, result.storage) for kind in ("storage_units", "stores"))
    offsets = {store.name: level_offset_mwh(store) for store in conversion.active("stores")}
    return {
        ("storage_units", "p"): {name: np.subtract(s.discharge_mw, s.charge_mw) for name, s in units.items()},
        ("storage_units", "p_dispatch"): {name: s.discharge_mw for name, s in units.items()},
        ("storage_units", "p_store"): {name: s.charge_mw for name, s in units.items()},
        ("storage_units", "state_of_charge"): {name: s.level_mwh for name, s in units.items()},
        ("storage_units", "spill"): {name: s.spill_mw or 0.0 for name, s in units.items()},
        ("stores", "p"): {name: np.subtract(s.discharge_mw, s.charge_mw) for name, s in stores.items()},
        ("stores", "e"): {name: np.subtract(s.level_mwh, offsets[name]) for name, s in stores.items()},
    }


def _grid(conversion: Conversion, result: Result) -> Outputs:
    outputs: Outputs = {}
    for kind in ("lines", "transformers"):
        outputs[kind, "p0"] = flows = _by_name(conversion, kind, result.flow_mw)
        outputs[kind, "p1"] = {name: np.negative(flow) for name, flow in flows.items()}
    links = _by_name(conversion, "links", result.links)
    outputs["links", "p"] = outputs["links", "p0"] = {name: link.from_mw for name, link in links.items()}
    outputs["links", "p1"] = {name: np.negative(link.to_mw) for name, link in links.items()}
    prices = _by_name(conversion, "buses", result.prices.lmp if result.prices else {})
    scale = np.where(conversion.cost_scale > 0, conversion.cost_scale, np.nan)
    outputs["buses", "marginal_price"] = {name: np.array(price) / scale for name, price in prices.items()}
    return outputs


def _under_ac(conversion: Conversion, instance: Instance, result: Result, load_factor: float) -> Outputs:
    """What PyPSA's power flow adds. With losses, a branch's two ends differ."""
    state = read_schedule(instance, dict(result), Findings()).ac
    assert state is not None
    angles = _by_name(conversion, "buses", result.angle_deg)
    outputs: Outputs = {
        ("buses", "v_mag_pu"): _by_name(conversion, "buses", result.voltage_pu),
        ("buses", "v_ang"): {name: np.radians(degrees) for name, degrees in angles.items()},
        ("loads", "q"): {own.name: load_factor * own.values("q_set") for own in conversion.active("loads")},
    }
    for kind in ("generators", "storage_units", "stores"):
        given = _by_name(conversion, kind, result.reactive_mvar)
        outputs[kind, "q"] = {
            own.name: np.divide(given.get(own.name, 0.0), own.number("sign"))
            for own in conversion.active(kind)
        }
    for port, flows in enumerate(line_flows_mva(instance, state)):
        by_id = dict(zip((line.id for line in instance.lines), flows, strict=True))
        for kind in ("lines", "transformers"):
            named = _by_name(conversion, kind, by_id)
            outputs[kind, f"p{port}"] = {name: flow.real for name, flow in named.items()}
            outputs[kind, f"q{port}"] = {name: flow.imag for name, flow in named.items()}
    return outputs


def _injections(conversion: Conversion, outputs: Outputs) -> dict[str, Values]:
    """What each bus feeds into its lines and transformers."""
    net = {name: np.zeros(conversion.network.periods) for name in conversion.ids["buses"]}
    for kind in ("generators", "loads", "storage_units", "stores"):
        for component in conversion.active(kind):
            net[component.text("bus")] += component.number("sign") * outputs[kind, "p"][component.name]
    for link in conversion.active("links"):
        for port in "01":
            net[link.text(f"bus{port}")] -= outputs["links", f"p{port}"][link.name]
    return net
