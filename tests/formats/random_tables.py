"""Seeded instances with every feature and awkward names, for the way to a workbook and back."""

import random
from datetime import datetime, timedelta

from tests.oracle.elements import with_elements
from tests.oracle.instances import random_instance
from ucsdp.model.references import MEMBERS, NOUNS, TARGETS
from ucsdp.model.validation import as_instance

AWKWARD = (
    "Total|sum|Peak|Total gas|note: x|*|hour|time|period|h|MW|W|-|n/a|none|all|demand|load|"
    "wind|reserve|id|name|"
    'bus|node|value|Notes|#1|#|1|2|3|1.0|007|1e5|1,5|TRUE|2030-01-02|12:30|=1+1|+1|@a|\'a|"a"|"| a|a |a  b|'
    "A  B|a\nb|a\r\nb|a\tb|a\0|\x1b[1m|a\xa0|\u200b|Zu\u0308rich|Zürich|a;b|a: 1|a / b|a /|/ b|[1]|{a}|"
    "_x000D_|_x005F_|ax005F_|<b>&amp;|#N/A|风电 😀|a (MW)|a (kW)|a|b|see long text 1|\uffff|"
    "one two three four five six seven|" + "x" * 500
).split("|")
ZONES = [None, "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"]
NIGHTS = [
    "2030-03-31T00:00",
    "2030-10-27T00:30",
    "2030-04-06T22:00",
    "2030-06-01T23:00",
    "1999-12-31T23:00:07",
]
AC_FIELDS = {
    "buses": {"demand_mvar": (-9, 9), "shunt_mvar": (-9, 9), "v_min_pu": (0.8, 1), "v_max_pu": (1, 1.2)},
    "lines": {
        "resistance_pu": (0, 0.1),
        "charging_pu": (0, 1),
        "conductance_pu": (0, 0.01),
        "ac_reactance_pu": (0.01, 1),
        "ac_tap_ratio": (0.9, 1.1),
        "ac_phase_shift_deg": (-5, 5),
    },
    **{
        kind: {"q_min_mvar": (-50, 0), "q_max_mvar": (0, 50)}
        for kind in ("generators", "renewables", "storage")
    },
}


def any_instance(seed):
    rng = random.Random(seed)
    data = random_instance(seed) if seed % 4 == 0 else with_elements("all", seed)
    _add_fields(data, rng)
    if seed % 2:
        _rename(data, rng)
    return as_instance(data)


def _add_fields(data, rng):
    for kind in NOUNS:
        for element in data.get(kind) or ():
            for name, (low, high) in AC_FIELDS.get(kind, {}).items():
                draws = [
                    round(rng.uniform(low, high), rng.choice([0, 3, 20])) for _ in range(data["periods"])
                ]
                if rng.random() < 0.4:
                    element[name] = (
                        draws if kind == "buses" and "mvar" in name and rng.random() < 0.5 else draws[0]
                    )
            if rng.random() < 0.15:
                element["metadata"] = rng.choice([{}, {"a": [1, 2.0, None, {rng.choice(AWKWARD): True}]}])
            if kind in ("generators", "renewables") and rng.random() < 0.4:
                element["kind"] = rng.choice(["", "gas", *AWKWARD])
    data["name"] = rng.choice([None, "", *AWKWARD])
    data["shunts_follow_load"] = rng.random() < 0.2
    data["metadata"] = rng.choice([None, {}, {"long": "é " * 20_000}, {"text": rng.choice(AWKWARD)}])
    if rng.random() < 0.6:
        start = datetime.fromisoformat(rng.choice(NIGHTS)) - timedelta(minutes=rng.choice([0, 15]))
        data["start_time"] = start.isoformat() + rng.choice(["", "Z", "+02:00", "-03:30"])
        data["time_zone"] = rng.choice(ZONES)


def _rename(data, rng):
    ids = dict.fromkeys(element["id"] for kind in NOUNS for element in data.get(kind) or ())
    new = dict(zip(ids, rng.sample(AWKWARD, len(ids)), strict=True))
    for kind in NOUNS:
        for element in data.get(kind) or ():
            for field in ("id", *TARGETS, *MEMBERS.get(kind, ())):
                if isinstance(value := element.get(field), dict):
                    element[field] = {new[name]: terms for name, terms in value.items()}
                elif value is not None:
                    element[field] = [new[name] for name in value] if isinstance(value, list) else new[value]
