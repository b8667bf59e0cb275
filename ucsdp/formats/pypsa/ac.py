"""What only the AC equations read, as in PyPSA's power flow. A fault in it stops AC solves alone."""

import math
from typing import Any

import numpy as np

from ...model.ac_data import lack
from ...model.values import MAX_MW
from .component import Component, Conversion, as_series
from .tables import BASE_MVA, DEFAULTS, Values

MOST_PU = 1e6
USUAL_PU = (0.9, 1.1)

_DATA = {
    "buses": ("v_mag_pu_min", "v_mag_pu_max"),
    "loads": ("q_set",),
    "shunt_impedances": ("b",),
    "lines": ("r", "b", "g", "type"),
    "transformers": ("r", "b", "g", "type"),
}


class AcData:
    """The AC fields of a network's elements. A network without any AC data gets none."""

    def __init__(self, conversion: Conversion) -> None:
        self._metadata = conversion.draft.metadata
        self._given = any(
            own.text(name) if name == "type" else (own.unchecked(name) != DEFAULTS[table][name]).any()
            for table, names in _DATA.items()
            for own in conversion.active(table)
            for name in names
        )
        units = conversion.active("generators") if self._given else []
        self._controlled = any(own.text("control") == "PV" or own.unchecked("q_set").any() for own in units)
        self._demand_mvar: dict[str, Values] = {}
        self._shunt_siemens: dict[str, Values] = {}
        for load in conversion.active("loads") if self._given else []:
            drawn, bus = -load.number("sign") * self._usable(load, "q_set", MAX_MW / 1e3), load.text("bus")
            self._demand_mvar[bus] = self._demand_mvar.get(bus, 0.0) + drawn
        for shunt in conversion.active("shunt_impedances") if self._given else []:
            bus = shunt.text("bus")
            self._shunt_siemens[bus] = self._shunt_siemens.get(bus, 0.0) + self._usable(shunt, "b")
            if shunt.unchecked("g").any():
                self._lack(shunt, "has a g, which is not supported; set it to 0, and add a load in its place")

    def of_bus(self, bus: Component) -> dict[str, Any]:
        if not self._given:
            return {}
        low, high = (float(bus.unchecked(f"v_mag_pu_{end}").max()) for end in ("min", "max"))
        low, high = low or USUAL_PU[0], USUAL_PU[1] if high == math.inf else high
        shunt_mvar = self._shunt_siemens.get(bus.name, np.asarray(0.0)) * bus.number("v_nom") ** 2
        if not (0 <= low <= high <= 10 and (np.abs(shunt_mvar) <= MAX_MW).all()):
            self._lack(bus, "has voltage limits or shunts that are no usable numbers; correct them")
            return {}
        return {
            "v_min_pu": low,
            "v_max_pu": high,
            "demand_mvar": as_series(self._demand_mvar.get(bus.name, 0.0)),
            "shunt_mvar": as_series(shunt_mvar),
        }

    def of_source(self, unit: Component, *, unlimited: float | None = MAX_MW) -> dict[str, Any]:
        """PyPSA has no reactive limits. Unless a `control` or `q_set` says so, generators have none."""
        if not self._given:
            return {}
        if unit.text("control") in ("PV", "Slack") or (unit.kind == "generators" and not self._controlled):
            return {"q_min_mvar": unlimited and -unlimited, "q_max_mvar": unlimited}
        fixed = np.atleast_1d(unit.number("sign") * self._usable(unit, "q_set"))
        if (fixed != fixed[0]).any():
            self._lack(unit, "has a q_set that varies, which is not supported; give one value")
        return dict.fromkeys(("q_min_mvar", "q_max_mvar"), float(fixed[0]) + 0.0)

    def of_line(self, line: Component, volts: float, kind: dict[str, float] | None) -> dict[str, Any]:
        if not self._given:
            return {}
        ohms, siemens = float(line.unchecked("r").max()), float(line.unchecked("b").max())
        if kind:
            length, parallel = line.number("length"), line.number("num_parallel") or math.nan
            ohms = kind["r_per_length"] * length / parallel
            siemens = math.tau * kind["f_nom"] * 1e-9 * kind["c_per_length"] * length * parallel
        base_ohms = volts * volts / BASE_MVA or math.nan
        return self._checked(
            line,
            resistance_pu=ohms / base_ohms,
            charging_pu=siemens * base_ohms,
            conductance_pu=float(line.unchecked("g").max()) * base_ohms,
        )

    def of_transformer(
        self, branch: Component, x: float, tap: float, size_mva: float, kind: dict[str, float] | None
    ) -> dict[str, Any]:
        """`x` is per unit of its own size."""
        if not self._given:
            return {}
        r, b, g, side = (float(branch.unchecked(name).max()) for name in ("r", "b", "g", "tap_side"))
        if kind:
            parallel = branch.number("num_parallel") or math.nan
            r, side = kind["vscr"] / 100 / parallel, kind["tap_side"]
            g = kind["pfe"] / 1000 / size_mva * parallel  # the iron losses are in kW
            b = -math.sqrt(max((kind["i0"] / 100 * parallel) ** 2 - g * g, 0.0))
        series, shunt = np.complex128(r, x), np.complex128(g, b)
        if branch.text("model") == "t":  # its shunt is in the middle; this is the equivalent π
            factor = 1 + series * shunt / 4
            series, shunt = series * factor, shunt / factor
        # A tap at the second end is its inverse at the first, with the impedance seen through it.
        tap, seen = (1 / (tap or 1), (tap or 1) ** 2) if side == 1 else (tap or 1, 1.0)
        scale = seen * BASE_MVA / size_mva
        if not 1e-3 <= tap <= 1e3:
            self._lack(branch, "has a tap ratio that is out of range; correct it")
            return {}
        return self._checked(
            branch,
            resistance_pu=float(series.real * scale),
            ac_reactance_pu=float(series.imag * scale),
            charging_pu=float(shunt.imag / scale),
            conductance_pu=float(shunt.real / scale),
            ac_tap_ratio=tap,
        )

    def of_direct_current(self, branch: Component) -> dict[str, Any]:
        self._lack(branch, "is on a bus that isn't AC, which is not supported; model it as a link")
        return {}

    def _checked(self, branch: Component, **fields: float) -> dict[str, Any]:
        if all(abs(value) <= MOST_PU for value in fields.values()) and fields["conductance_pu"] >= 0:
            return fields
        self._lack(branch, "has an r, b or g that is no usable number, or a negative g; correct it")
        return {}

    def _usable(self, own: Component, attribute: str, most: float = MOST_PU) -> Values:
        if (np.abs(values := own.unchecked(attribute)) <= most).all():
            return values
        self._lack(own, f"has a {attribute} that is no usable number; correct it")
        return np.asarray(0.0)

    def _lack(self, own: Component, message: str) -> None:
        lack(self._metadata, f"{own.path} {message}")
