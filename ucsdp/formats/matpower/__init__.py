"""MATPOWER: one period of a grid."""

import math
import re
from collections import defaultdict

from ...model.faults import refusal, shown
from ...model.instance import Instance
from ..draft import Draft
from .ac import bus_data, fixed_reactive_load, note_reactive_costs
from .columns import (
    ANGMAX,
    ANGMIN,
    BR_STATUS,
    BUS_I,
    BUS_TYPE,
    COST,
    F_BUS,
    GEN_BUS,
    GEN_STATUS,
    GS,
    PD,
    PMIN,
    T_BUS,
    id_of,
)
from .grid import add_branch, add_dc_lines, add_interfaces
from .matlab import Row, Script
from .matlab import recognises as recognises
from .reserves import add_reserves
from .units import add_unit, is_plain_demand

ISOLATED = 4

_COLUMNS = {"baseMVA": 1, "bus": GS + 1, "gen": PMIN + 1, "branch": BR_STATUS + 1, "gencost": COST}
_STEERING = {
    "bus": {"BUS_I": BUS_I, "BUS_TYPE": BUS_TYPE},
    "gen": {"GEN_STATUS": GEN_STATUS},
    "branch": {"ANGMIN": ANGMIN, "ANGMAX": ANGMAX},
}
_EXTENSIONS = re.compile(r"dcline(cost)?|if\.(map|lims)|reserves\.(zones|req|cost|qty)")
_DESCRIPTIVE = re.compile(
    r"version|areas?|zones?|gentype|genfuel|description|source_\w+|(meta|info)\w*(\..*)?|year|date"
    r"|(\w+[_.])?(name|label|coord|coordinate|length|id|uid|geo|lat|lon|latitude|longitude|location|xy|owner|area"
    r"|zone|substation|circuit|comment|note|colou?r)s?",
    re.IGNORECASE,
)
_RESULTS = re.compile(
    r"f|success|et|iterations|x|om|(mu|order|raw|var|lin|nl[eic]|nln|qdc|cost)(\..*)?"
    r"|if\.(P|mu\..*)|reserves\.(R|Rmin|Rmax|prc|totalcost|igr|rgens|mu\..*|original\..*)"
)
_UNSUPPORTED = {
    "DC grids": r"dcpol|dc(bus|conv|branch)|(bus|conv|branch)dc",
    "user-defined constraints and costs": r"A|l|u|N|H|Cw|fparm|z0|zl|zu|user_constraints\..*|userfcn.*",
    "soft limits": r"softlims\..*",
    "storage, switches and candidate branches": r"storage|switch|ne_branch",
}
_SUFFIXES = {
    "base_mva": "mpc.baseMVA",
    "buses": "mpc.bus",
    "buses.id": ", BUS_I",
    "buses.demand_mw": ", PD",
    "buses.shunt_mw": ", GS",
    "lines.from_bus": ", F_BUS",
    "lines.to_bus": ", T_BUS",
    "lines.reactance_pu": ", BR_X",
    "lines.limit_mw": ", RATE_A",
    "lines.emergency_limit_mw": ", RATE_C",
    "lines.phase_shift_deg": ", SHIFT",
    "lines.angle_min_deg": ", ANGMIN",
    "lines.angle_max_deg": ", ANGMAX",
    "links.from_bus": ", F_BUS",
    "links.to_bus": ", T_BUS",
    "links.p_min_mw": ", PMIN",
    "links.p_max_mw": ", PMAX",
    "links.loss_mw": ", LOSS0",
    "links.efficiency": ", LOSS1",
    "generators.ramp_up_mw": ", RAMP_30",
    "generators.ramp_down_mw": ", RAMP_30",
    "generators.bus": ", GEN_BUS",
    "generators.p_min_mw": ", PMIN",
    "generators.p_max_mw": ", PMAX",
    **{f"generators.{field}": ", gencost" for field in ("cost", "startup_cost", "shutdown_cost")},
}


def read(text: str) -> Instance:
    script, draft = Script(text), Draft("MATPOWER", _SUFFIXES)
    _refuse_extensions(script, draft)
    if missing := [field for field in _COLUMNS if field not in script.values]:
        raise refusal(
            f"mpc.{missing[0]}",
            f"is missing; a case needs {', '.join(_COLUMNS)}. "
            "The file may be cut off, or meant for power flow only",
        )
    base, buses, units, branches, costs = (script.matrix(*wanted) for wanted in _COLUMNS.items())
    if len(base) != 1 or len(base[0]) != 1:
        raise refusal("mpc.baseMVA", "must be one number")
    if len(costs) not in (len(units), 2 * len(units)):  # a second half prices reactive power
        raise refusal(
            "mpc.gencost", f"has {len(costs)} rows, but mpc.gen has {len(units)}; give one for each"
        )

    _refuse_nan(draft, {"bus": buses, "gen": units, "branch": branches})
    isolated = {bus[BUS_I] for bus in buses if bus[BUS_TYPE] == ISOLATED}
    numbers, drawn_mw = {bus[BUS_I] for bus in buses}, defaultdict[float, float](float)
    drawn_mvar = defaultdict[float, float](float)
    note_reactive_costs(draft, costs[len(units) :])
    for row, (unit, cost) in enumerate(zip(units, costs, strict=False), 1):
        if unit[GEN_STATUS] > 0 and unit[GEN_BUS] not in isolated:
            if unit[PMIN] < 0 and unit[GEN_BUS] in numbers and is_plain_demand(unit, cost):
                drawn_mw[unit[GEN_BUS]] -= unit[PMIN]
                drawn_mvar[unit[GEN_BUS]] += fixed_reactive_load(draft, f"mpc.gen row {row}", unit)
            else:
                add_unit(draft, row, unit, cost)
    for row, bus in enumerate(buses, 1):
        if bus[BUS_TYPE] != ISOLATED:
            origin, demand_mw = f"mpc.bus row {row}", bus[PD] + drawn_mw[bus[BUS_I]]
            for_ac = bus_data(draft, origin, bus, drawn_mvar[bus[BUS_I]])
            draft.add("buses", origin, id_of(bus[BUS_I]), demand_mw=demand_mw, shunt_mw=bus[GS], **for_ac)
    live = {
        row: branch
        for row, branch in enumerate(branches, 1)
        if branch[BR_STATUS] and branch[F_BUS] not in isolated and branch[T_BUS] not in isolated
    }
    for row, branch in live.items():
        add_branch(draft, row, branch, base[0][0])
    add_dc_lines(draft, script, isolated)
    add_interfaces(draft, script, len(branches), live)
    add_reserves(draft, script, units)
    shunts = {"shunts_follow_load": any(bus[GS] for bus in buses)}
    return draft.finish(name=script.name, periods=1, base_mva=base[0][0], **draft.islands(), **shunts)


def _refuse_extensions(script: Script, draft: Draft) -> None:
    for field, value in script.values.items():
        known = field in _COLUMNS or any(kind.fullmatch(field) for kind in (_EXTENSIONS, _RESULTS))
        what = next((name for name, fields in _UNSUPPORTED.items() if re.fullmatch(fields, field)), None)
        harmless = not what and (_DESCRIPTIVE.fullmatch(field) or script.is_text(field))
        if not known and not harmless and script.source(field):
            cause = f"{what} are not supported" if what else "this field is unknown and may change the answer"
            draft.refuse(value.target[:100], f"{cause}; remove {shown(field)} to solve the case without it")


def _refuse_nan(draft: Draft, matrices: dict[str, list[Row]]) -> None:
    """In the columns that only steer the reader; the instance's own checks see the others."""
    for name, columns in _STEERING.items():
        for row, values in enumerate(matrices[name], 1):
            for label, column in columns.items():
                if column < len(values) and math.isnan(values[column]):
                    draft.refuse(f"mpc.{name} row {row}, {label}", "must be a number, not NaN")
