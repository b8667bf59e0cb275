"""Buses with their loads, lines, transformers and links."""

import json
import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from ...model.faults import nearest, shown
from ...model.values import NO_LIMIT_MW
from .ac import AcData
from .component import Component, Conversion, as_series
from .generators import dispatch_limits
from .tables import BASE_MVA, DEFAULTS, Values


def add_grid(conversion: Conversion, ac: AcData) -> None:
    buses = {bus.name: bus for bus in conversion.active("buses")}
    demands: dict[str, Values] = dict.fromkeys(buses, np.asarray(0.0))
    for load in conversion.active("loads"):
        if (name := load.text("bus")) in buses:
            demands[name] = demands[name] - load.number("sign") * load.values("p_set")
        else:
            close = nearest(name, buses)
            load.refuse(
                "bus",
                f"unknown bus {shown(name)}; " + (f"did you mean {shown(close)}?" if close else "add it"),
            )
    for name, bus in buses.items():
        conversion.add("buses", bus, demand_mw=as_series(demands[name]), **ac.of_bus(bus))
    couplers = _Couplers()
    for table in ("lines", "transformers"):
        types = _types(conversion, f"{table[:-1]}_types")
        for branch in conversion.active(table):
            if (kind := branch.text("type")) and kind not in types:
                branch.refuse("type", f"unknown type {shown(kind)}; add it to the types, or give x instead")
                continue
            _add_branch(conversion, branch, buses.get(branch.text("bus0")), types.get(kind), couplers, ac)


class _Couplers:
    """The groups of buses that branches with no reactance join."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}

    def closes_a_loop(self, *ends: str) -> bool:
        first, second = map(self._root, ends)
        if first != second:
            self._parents[first] = second
        return first == second

    def _root(self, bus: str) -> str:
        while (parent := self._parents.get(bus)) is not None:
            self._parents[bus] = self._parents.get(parent, parent)
            bus = parent
        return bus


def _add_branch(
    conversion: Conversion,
    branch: Component,
    bus: Component | None,
    kind: dict[str, float] | None,
    couplers: _Couplers,
    ac: AcData,
) -> None:
    alternating = bus is None or bus.text("carrier") == "AC"
    impedance = "x" if alternating else "r"  # On a DC grid, resistance divides the flow.
    own, size_mva, shift_deg = branch.number(impedance), branch.number("s_nom"), 0.0
    parallel = branch.number("num_parallel") or math.nan
    if branch.kind == "lines":
        ohms = kind[f"{impedance}_per_length"] * branch.number("length") / parallel if kind else own
        volts = bus.number("v_nom") if bus else 1.0
        reactance_pu = BASE_MVA * ohms / (volts * volts or math.nan)
        for_ac = ac.of_line(branch, volts, kind)
    else:
        tap, shift_deg = branch.number("tap_ratio"), branch.number("phase_shift")
        if kind:
            percent = math.sqrt(abs(kind["vsc"] ** 2 - kind["vscr"] ** 2)) if alternating else kind["vscr"]
            own, size_mva, shift_deg = percent / 100 / parallel, kind["s_nom"], kind["phase_shift"]
            tap = 1 + (branch.number("tap_position") - kind["tap_neutral"]) * kind["tap_step"] / 100
        if branch.number("phase_shift_min") < branch.number("phase_shift_max"):
            branch.refuse("phase_shift_max", "a phase shift that is optimised is not supported; fix it")
        if size_mva <= 0:
            branch.refuse("s_nom", "must be above 0, as the base of the transformer's reactance")
            return
        reactance_pu = BASE_MVA * own * tap / size_mva
        for_ac = ac.of_transformer(branch, own, tap, size_mva, kind)
    ends = {"from_bus": branch.text("bus0"), "to_bus": branch.text("bus1")}
    if not reactance_pu and couplers.closes_a_loop(*ends.values()):
        branch.refuse(impedance, "is 0 all round a loop, which leaves its flows undefined; give it a value")
    limited = (
        branch.kind == "transformers" or (branch.text("carrier") or (bus and bus.text("carrier"))) == "AC"
    )
    angle_deg = branch.number("v_ang_max") if limited else math.inf
    if not alternating and angle_deg < math.inf:
        branch.refuse("v_ang_max", "an angle limit is supported only between AC buses; remove it")
    shares = branch.values("s_max_pu")
    conversion.add(
        "lines",
        branch,
        **ends,
        reactance_pu=reactance_pu,
        limit_mw=as_series(np.where(shares == 0, 0.0, np.minimum(shares * size_mva, NO_LIMIT_MW))),
        phase_shift_deg=shift_deg,
        **(for_ac if alternating else ac.of_direct_current(branch)),
        **({"angle_min_deg": -angle_deg, "angle_max_deg": angle_deg} if angle_deg < math.inf else {}),
    )


def add_link(conversion: Conversion, link: Component) -> None:
    low, high = dispatch_limits(link)
    before = np.nan_to_num(link.number("p_init"), nan=float(low.min()))
    span_mw = max(high.max(), before) - min(low.min(), before)
    for running, switching in (
        ("ramp_limit_up", "ramp_limit_start_up"),
        ("ramp_limit_down", "ramp_limit_shut_down"),
    ):
        shares = np.nan_to_num(link.values(running), nan=1.0)
        if (link.is_set(running) or link.is_set(switching)) and shares.min() * link.number("p_nom") < span_mw:
            link.refuse(running, "ramp limits on a link are not supported; remove them")
    efficiency, price = link.values("efficiency"), link.values("marginal_cost")
    # Both apply to the signed flow, so in reverse a loss is a gain and a cost is an income.
    reverse = {
        "reverse_efficiency": as_series(1 / efficiency),
        "reverse_cost_per_mwh": conversion.cost(-price),
    }
    conversion.add(
        "links",
        link,
        from_bus=link.text("bus0"),
        to_bus=link.text("bus1"),
        p_min_mw=as_series(np.maximum(low, -NO_LIMIT_MW)),
        p_max_mw=as_series(np.minimum(high, NO_LIMIT_MW)),
        efficiency=as_series(efficiency),
        cost_per_mwh=conversion.cost(price),
        **(reverse if low.min() < 0 else {}),
    )


def _types(conversion: Conversion, table: str) -> dict[str, dict[str, float]]:
    """The standard types, which PyPSA leaves out of its files, and the network's own."""
    own = {
        kind.name: {name: kind.number(name) for name in DEFAULTS[table]} for kind in conversion.active(table)
    }
    return {**_standard_types()[table], **own}


@cache
def _standard_types() -> Any:
    return json.loads(files(__package__).joinpath("standard_types.json").read_text(encoding="utf-8"))
