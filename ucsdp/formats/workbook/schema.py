"""The tables that an instance is made of, and their columns, as its pydantic models define them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ...model.element import Element, StartupTier
from ...model.instance import Instance
from ...model.references import NOUNS

Form = Literal[
    "number", "count", "flag", "text", "choice", "time", "ids", "counts", "weights", "points", "tiers", "json"
]

MAX_SHEET_NAME = 31

_SINGLE: dict[Any, Form] = {float: "number", int: "count", bool: "flag", str: "text", datetime: "time"}
_LISTS: dict[Any, Form] = {str: "ids", int: "counts", tuple: "points", StartupTier: "tiers"}

# A field's name ends in its unit. The first that fits counts, and any further unit is taken to mean the same.
_UNITS: dict[str | tuple[str, ...], tuple[str, ...]] = {
    "ramp_up_mw": ("MW/period", "MW"),
    "ramp_down_mw": ("MW/period", "MW"),
    "loss_per_period": ("share/period", "share"),
    ("fixed", "per_hour_on"): ("$/h", "$"),
    ("linear", "per_mwh"): ("$/MWh", "$", "$/MW"),
    "quadratic": ("$/MW2/h", "$/MW2", "$"),
    ("_mw", "_mva"): ("MW",),
    "_mwh": ("MWh",),
    "_mvar": ("Mvar",),
    "periods": ("periods",),
    "_minutes": ("min",),
    "_deg": ("deg",),
    ("_pu", "efficiency", "_share", "_ratio"): ("share",),
    "_cost": ("$",),
}


@dataclass(frozen=True)
class Slot:
    """One value of an element: a column of its table. The name of a nested field has a dot."""

    name: str
    form: Form
    about: str = ""
    series: bool = False
    required: bool = False
    default: Any = field(default=None, compare=False)
    choices: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Kind:
    """One table: a list of elements, the terms that they hold by id (with a `parent`), or the settings."""

    name: str
    noun: str
    slots: dict[str, Slot]
    parts_by_period: tuple[str, ...] = ()
    """Nested parts that become a list, with one a period, as soon as one of their fields is a series."""
    parent: "Kind | None" = None

    def series_name(self, slot: Slot) -> str:
        """The name of the sheet that holds this slot's series."""
        if (self.name, slot.name) == ("buses", "demand_mw"):
            return "demand"
        return (slot.name if self.name == "settings" else f"{self.name}.{slot.name}")[:MAX_SHEET_NAME]


def _options(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _options(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [option for one in get_args(annotation) for option in _options(one) if option is not NoneType]
    return [annotation]


def _inside(options: list[Any], box: type) -> Any:
    """What the list or dict among the options holds, if there is one."""
    found = next((_options(get_args(one)[-1])[0] for one in options if get_origin(one) is box), None)
    return get_origin(found) or found


def _is_model(option: Any, base: type = BaseModel) -> bool:
    return isinstance(option, type) and get_origin(option) is None and issubclass(option, base)


def _slot(name: str, info: FieldInfo, by_period: bool) -> Slot:
    options = _options(info.annotation)
    listed, first = _inside(options, list), options[0]
    series = listed is first
    form: Form
    if get_origin(first) is Literal:
        form = "choice"
    elif listed is not None and not series:
        form = _LISTS.get(listed, "json")
    else:
        form = "weights" if _inside(options, dict) is float else _SINGLE.get(first, "json")
    units = next((units for ending, units in _UNITS.items() if name.endswith(ending)), ())
    return Slot(
        name,
        form,
        info.description or "",
        series=series or by_period,
        required=info.is_required(),
        default=None if info.is_required() else info.get_default(call_default_factory=True),
        choices=get_args(first) if form == "choice" else (),
        units=units if form in ("number", "count", "tiers") else (),
    )


def _kinds(name: str, noun: str, model: type[BaseModel], parent: Kind | None = None) -> Iterator[Kind]:
    slots = {"id": _slot("id", Element.model_fields["id"], False)} if parent else {}
    by_period, inner = [], []
    for key, info in model.model_fields.items():
        options = _options(info.annotation)
        if _is_model(listed := _inside(options, list), Element):
            yield from _kinds(key, NOUNS[key], listed)
        elif _is_model(terms := _inside(options, dict)):
            inner.append((key, terms))
        elif _is_model(part := options[0]):
            by_period += [key] if listed is part else []
            for leaf, its in part.model_fields.items():
                slots[f"{key}.{leaf}"] = _slot(f"{key}.{leaf}", its, listed is part)
        else:
            slots[key] = _slot(key, info, False)
    if parent:
        slots = {parent.noun: Slot(parent.noun, "text", f"The {parent.noun}'s id.", required=True)} | slots
    kind = Kind(name, noun, slots, tuple(by_period), parent)
    yield kind
    for key, terms in inner:
        yield from _kinds(f"{name}.{key}", key.removesuffix("s"), terms, kind)


KINDS = {kind.name: kind for kind in _kinds("settings", "setting", Instance)}
SETTINGS = KINDS["settings"]
