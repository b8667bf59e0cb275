"""The part of an instance that only the AC equations read."""

from typing import Any

from .instance import Bus, Instance, Line, per_period

AC_OBSTACLES = "ac_obstacles"
"""The key in `metadata` under which a reader lists what its file has that an AC solve would get wrong."""

MOST_OBSTACLES = 5
AC_FIELDS = {
    "buses": ("demand_mvar", "shunt_mvar", "v_min_pu", "v_max_pu"),
    "lines": (
        *("resistance_pu", "charging_pu", "conductance_pu"),
        *("ac_reactance_pu", "ac_tap_ratio", "ac_phase_shift_deg"),
    ),
    **dict.fromkeys(("generators", "renewables", "storage"), ("q_min_mvar", "q_max_mvar")),
}


def lack(metadata: dict[str, Any], message: str) -> None:
    """Note a reason to refuse an AC solve. DC solves are not concerned."""
    obstacles = metadata.setdefault(AC_OBSTACLES, [])
    if len(obstacles) < MOST_OBSTACLES and message not in obstacles:
        obstacles.append(message)


def given_fields(instance: Instance) -> set[str]:
    """The AC fields that differ from their defaults somewhere."""
    return {
        name
        for kind, names in AC_FIELDS.items()
        for element in getattr(instance, kind)
        for name in names
        if any(
            value != type(element).model_fields[name].default
            for value in per_period(getattr(element, name), 1)
        )
    }


def for_dc(instance: Instance) -> Instance:
    """The same DC problem without AC data, in the fields that every release of the client knows."""

    def plain(element: Any, names: tuple[str, ...]) -> Any:
        update = {name: type(element).model_fields[name].default for name in names}
        if isinstance(element, Line):
            update |= {"reactance_pu": element.reactance_pu * element.tap_ratio, "tap_ratio": 1.0}
        elif isinstance(element, Bus) and element.shunt_mw and instance.shunts_follow_load:
            parts = zip(
                *(per_period(mw, instance.periods) for mw in (element.demand_mw, element.shunt_mw)),
                strict=True,
            )
            demand_mw = [own + shunt for own, shunt in parts]
            update |= {"demand_mw": demand_mw if instance.periods > 1 else demand_mw[0], "shunt_mw": 0.0}
        return element.model_copy(update=update)

    lists = {
        kind: [plain(own, names) for own in getattr(instance, kind)] for kind, names in AC_FIELDS.items()
    }
    metadata = instance.metadata and {
        key: own for key, own in instance.metadata.items() if key != AC_OBSTACLES
    }
    return instance.model_copy(update={**lists, "shunts_follow_load": False, "metadata": metadata})
