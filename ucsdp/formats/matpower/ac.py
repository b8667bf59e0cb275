"""The columns that only the AC equations read. A fault in them is held against AC solves alone."""

from ...model.ac_data import lack
from ...model.values import MAX_MW
from ..draft import Draft
from . import columns as c
from .matlab import Row

MOST_PU = 1e6


def bus_data(draft: Draft, origin: str, bus: Row, drawn_mvar: float) -> dict[str, float]:
    fields = {"demand_mvar": bus[c.QD] + drawn_mvar, "shunt_mvar": bus[c.BS] if len(bus) > c.BS else 0.0}
    if not all(abs(mvar) <= MAX_MW for mvar in fields.values()):
        lack(draft.metadata, f"{origin} has a QD or BS that is no usable number; correct it")
        fields = {}
    if len(bus) <= c.VMIN:
        return fields
    if not (0 <= bus[c.VMIN] <= bus[c.VMAX] and 0 < bus[c.VMAX] <= 10):
        lack(draft.metadata, f"{origin} needs VMIN and VMAX in p.u., with VMIN at most VMAX; correct them")
        return fields
    return fields | {"v_min_pu": bus[c.VMIN], "v_max_pu": bus[c.VMAX]}


def branch_impedance(draft: Draft, origin: str, branch: Row) -> dict[str, float]:
    """A status other than 1 multiplies the admittances."""
    circuits, tap = branch[c.BR_STATUS], branch[c.TAP] or 1
    if not (
        1e-3 <= tap <= 1e3
        and all(abs(pu) <= MOST_PU for pu in (branch[c.BR_R] / circuits, branch[c.BR_B] * circuits))
    ):
        lack(draft.metadata, f"{origin} has a BR_R, BR_B or TAP that is no usable number; correct it")
        return {"reactance_pu": branch[c.BR_X] * tap / circuits}
    return {
        "reactance_pu": branch[c.BR_X] / circuits,
        "tap_ratio": tap,
        "resistance_pu": branch[c.BR_R] / circuits,
        "charging_pu": branch[c.BR_B] * circuits,
    }


def reactive_range(draft: Draft, origin: str, unit: Row) -> dict[str, float | None]:
    low, high = unit[c.QMIN], unit[c.QMAX]
    if len(unit) > c.PC2 and unit[c.PC1] != unit[c.PC2]:
        lack(draft.metadata, f"{origin} has a capability curve, which is not supported; set PC1 and PC2 to 0")
    if not (low <= high and low <= MAX_MW and high >= -MAX_MW):
        lack(
            draft.metadata, f"{origin} needs numbers for QMIN and QMAX, with QMIN at most QMAX; correct them"
        )
        return {}
    return {"q_min_mvar": low if low > -MAX_MW else None, "q_max_mvar": high if high < MAX_MW else None}


def fixed_reactive_load(draft: Draft, origin: str, unit: Row) -> float:
    """What a row of `mpc.gen` that stands for a fixed load draws."""
    if unit[c.QMIN] == unit[c.QMAX]:
        return -unit[c.QMIN]
    lack(draft.metadata, f"{origin} is a fixed load with a range of reactive power; set QMIN and QMAX alike")
    return 0.0


def note_reactive_load(draft: Draft, origin: str, unit: Row) -> None:
    if unit[c.QMIN] or unit[c.QMAX]:
        lack(
            draft.metadata,
            f"{origin} is a bid with a power factor, which is not supported; set QMIN and QMAX to 0",
        )


def note_reactive_costs(draft: Draft, rows: list[Row]) -> None:
    """In a curve of points, every other number is a cost."""
    if any(any(row[c.COST + 1 :: 2] if row[c.MODEL] == 1 else row[c.COST :]) for row in rows):
        lack(
            draft.metadata,
            "mpc.gencost prices reactive power, which is not supported; remove its second half",
        )
