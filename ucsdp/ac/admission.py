"""What an AC solve needs, and what it can't do. Nothing here loads a solver."""

from collections.abc import Iterator
from importlib.util import find_spec

from ..model.ac_data import AC_OBSTACLES, MOST_OBSTACLES, given_fields
from ..model.errors import Fault, RefusedError
from ..model.faults import raise_any, shown
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Note

SMALLEST_IMPEDANCE_PU = 1e-7


def require_ac(instance: Instance, options: Options) -> None:
    """Refuse a solve that its input or this installation rules out."""
    check_for_ac(instance, options)
    if find_spec("casadi") is None:
        raise RefusedError(
            "power_flow 'ac' needs Ipopt, which is not installed. Run `pip install 'ucsdp[ac]'`"
        )


def check_for_ac(instance: Instance, options: Options) -> None:
    """Raise `InputError` with everything that stands in the way of an AC solve."""
    raise_any(_faults(instance, options))


def assumptions(instance: Instance) -> list[Note]:
    """Warnings about the kinds of AC data that the instance leaves out altogether."""
    given = given_fields(instance)
    missing = (
        (
            instance.lines,
            {"resistance_pu", "conductance_pu"},
            "no line has a resistance_pu, so there are no losses",
        ),
        (instance.buses, {"demand_mvar"}, "no bus has a demand_mvar, so the demand draws no reactive power"),
        (
            instance.generators,
            {"q_min_mvar", "q_max_mvar"},
            "no generator has a q_min_mvar or q_max_mvar, so each gives any reactive power while on",
        ),
    )
    return [Note(message=text) for elements, names, text in missing if elements and given.isdisjoint(names)]


def _faults(instance: Instance, options: Options) -> Iterator[Fault]:
    if options.method != "adaptive":
        yield Fault(
            "method",
            f"the paper defines {shown(options.method)} for DC only; with power_flow 'ac', leave it out",
        )
    if instance.is_copper_plate and len(instance.buses) > 1:
        yield Fault(
            "lines",
            "power_flow 'ac' needs the lines between the buses, but the instance is a copper plate; add them",
        )
    obstacles = (instance.metadata or {}).get(AC_OBSTACLES)
    if isinstance(obstacles, list):
        yield from (
            Fault("power_flow", f"can't be 'ac': {str(text)[:500]}") for text in obstacles[:MOST_OBSTACLES]
        )
    if not given_fields(instance):
        yield Fault(
            "power_flow",
            "is 'ac', but the instance has no AC data: no resistance_pu or charging_pu on a line, "
            "no demand_mvar, shunt_mvar, v_min_pu or v_max_pu on a bus, "
            "and no q_min_mvar or q_max_mvar on a generator; add them, or use 'dc'",
        )
    if instance.contingencies:
        yield Fault("contingencies", "are not supported with power_flow 'ac'; remove them, or use 'dc'")
    for index, line in enumerate(instance.lines):
        reactance = line.reactance_pu if line.ac_reactance_pu is None else line.ac_reactance_pu
        if abs(complex(line.resistance_pu, reactance)) < SMALLEST_IMPEDANCE_PU:
            message = "can't be 0 without a resistance under AC; merge the line's buses, or give it 0.0001"
            yield Fault(f"lines[{index}].reactance_pu", f"{message} (id {shown(line.id)})")
    for index, bus in enumerate(instance.buses):
        if not bus.v_max_pu:
            yield Fault(
                f"buses[{index}].v_max_pu", f"must be above 0; give the highest voltage (id {shown(bus.id)})"
            )
