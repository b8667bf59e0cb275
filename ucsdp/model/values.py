"""The kinds of value in an input, with their ranges and the spellings that each accepts."""

from collections.abc import Callable
from types import GenericAlias
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError, WrapValidator
from pydantic_core import to_json, to_jsonable_python

NO_LIMIT_MW = 1e8
"""A limit of this size or more is no limit."""

# Past these sizes, double precision can't hold a schedule to 1e-4 MW or a cost to the gap.
MAX_MW = 1e7
MAX_PRICE = 1e9
MAX_MONEY = 1e12

MAX_PERIODS = 100_000
MAX_ELEMENTS = 1_000_000
MAX_POINTS = 1000
MAX_TIERS = 100
MAX_METADATA_DEPTH = 32
MAX_FAULTS = 50
MAX_COUNTED_FAULTS = 20_000  # those that repeat are listed once, with a count

_PLAIN = frozenset({float, int, str, list, dict})


def plain(value: Any) -> Any:
    """Tuples, and the arrays and scalars of NumPy and pandas, as Python's lists and numbers."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, tuple | range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _number(value: Any) -> Any:
    if type(value) is float or type(value) is int:
        return value
    value = plain(value)
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    if isinstance(value, str):
        try:
            return float(value.replace("−", "-"))
        except ValueError:
            return value
    return value


def _percent(value: Any) -> Any:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        number = _number(value.rstrip()[:-1])
        return number / 100 if isinstance(number, float) else value
    return value


def _text(value: Any) -> Any:
    if type(value) is str and value.isascii():
        return value
    value = plain(value)
    if isinstance(value, str):
        try:
            value.encode()
        except UnicodeEncodeError:
            raise ValueError("holds half of a surrogate pair; write the whole character") from None
    elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100:
        return str(int(value) if value == int(value) else value)
    return value


def nests_deeper(value: Any, depth: int) -> bool:
    """Whether lists and objects are nested more than `depth` levels."""
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(depth):
        inside = (item for box in level for item in (box.values() if isinstance(box, dict) else box))
        if not (level := [item for item in inside if isinstance(item, dict | list)]):
            break
    return bool(level)


def _storable(value: dict[str, Any]) -> Any:
    try:
        value = to_jsonable_python(value, inf_nan_mode="null", fallback=_plain_or_refuse)
        to_json(value)
    except (ValueError, TypeError) as error:
        raise ValueError(f"can't be written as JSON ({ascii(str(error))[1:-1][:100]})") from None
    if nests_deeper(value, MAX_METADATA_DEPTH):
        raise ValueError(f"is nested more than {MAX_METADATA_DEPTH} levels deep; flatten it")
    return value


def _plain_or_refuse(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise ValueError(f"it holds a {type(value).__name__}")
    return plain(value)


def or_list(one: Any, entry: Any = None, most: int = MAX_PERIODS) -> WrapValidator:
    """Validate `one | list[entry]` by the input's shape, so that a fault is reported once, by its path."""
    entries: Any = Annotated[GenericAlias(list, entry or one), Field(fail_fast=True, max_length=most)]
    single, many = TypeAdapter(one).validator, TypeAdapter(entries).validator

    def validate(value: Any, _: object) -> Any:
        value = plain(value)
        return (many if isinstance(value, list) else single).validate_python(value)

    return WrapValidator(validate)


def _few_faults(value: Any, handler: Callable[[Any], Any], most: int) -> Any:
    """Stop at the first stretch that holds enough faults: a million of them would fill the memory."""
    value = plain(value)
    if not isinstance(value, list | dict) or len(value) <= MAX_FAULTS:
        return handler(value)
    if len(value) > MAX_ELEMENTS:
        raise ValueError(f"has {len(value):,} entries; the most is {MAX_ELEMENTS:,}")
    items = list(value.items()) if isinstance(value, dict) else value
    shape = dict if isinstance(value, dict) else list
    valid: list[Any] = []
    faults = 0
    for start in range(0, len(items), MAX_FAULTS):
        try:
            part = handler(shape(items[start : start + MAX_FAULTS]))
            valid += part.items() if shape is dict else part
        except ValidationError as error:
            if (faults := faults + error.error_count()) > most:
                break
    # Once more from the start, so that the faults carry their true indices.
    return handler(shape(items[: start + MAX_FAULTS])) if faults else shape(valid)


def _without_nulls(value: Any) -> Any:
    return (
        {key: item for key, item in value.items() if item is not None} if isinstance(value, dict) else value
    )


NUMERIC = BeforeValidator(_number)
OR_PERCENT = BeforeValidator(_percent)
FEW_FAULTS = WrapValidator(lambda value, handler: _few_faults(value, handler, MAX_FAULTS))
COUNTED_FAULTS = WrapValidator(lambda value, handler: _few_faults(value, handler, MAX_COUNTED_FAULTS))
WITHOUT_NULLS = BeforeValidator(_without_nulls)
_CAPPED = AfterValidator(lambda mw: min(mw, NO_LIMIT_MW))
_CAPPED_BOTH_WAYS = AfterValidator(lambda mw: max(min(mw, NO_LIMIT_MW), -NO_LIMIT_MW))

Id = Annotated[str, Field(min_length=1, max_length=500), BeforeValidator(_text)]
Name = Annotated[str, Field(max_length=1000), BeforeValidator(_text)]
Metadata = Annotated[dict[str, Any], AfterValidator(_storable)]
Count = Annotated[int, Field(ge=0, le=10**9), NUMERIC]
Periods = Annotated[int, Field(ge=1, le=MAX_PERIODS), NUMERIC]
Number = Annotated[float, Field(allow_inf_nan=False), NUMERIC]
Power = Annotated[float, Field(ge=-MAX_MW, le=MAX_MW, allow_inf_nan=False), NUMERIC]
Amount = Annotated[float, Field(ge=0, le=MAX_MW, allow_inf_nan=False), NUMERIC]
Limit = Annotated[float, Field(ge=0, allow_inf_nan=False), NUMERIC, _CAPPED]
SignedLimit = Annotated[float, Field(ge=-MAX_MW, allow_inf_nan=False), NUMERIC, _CAPPED]
Bound = Annotated[float, Field(allow_inf_nan=False), NUMERIC, _CAPPED_BOTH_WAYS]
Angle = Annotated[float, Field(ge=-360, le=360), NUMERIC]
Weight = Annotated[float, Field(ge=-1e6, le=1e6), NUMERIC]
Conductance = Annotated[float, Field(ge=0, le=1e6), NUMERIC]
Minutes = Annotated[float, Field(ge=0, le=1e6), NUMERIC]
Ratio = Annotated[float, Field(ge=0.001, le=1000), NUMERIC]
Voltage = Annotated[float, Field(ge=0, le=10), NUMERIC]
Price = Annotated[float, Field(ge=-MAX_PRICE, le=MAX_PRICE, allow_inf_nan=False), NUMERIC]
Penalty = Annotated[float, Field(ge=0, le=MAX_PRICE, allow_inf_nan=False), NUMERIC]
Money = Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY, allow_inf_nan=False), NUMERIC]
Efficiency = Annotated[float, Field(ge=0.001, le=1, allow_inf_nan=False), NUMERIC]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), NUMERIC]

NumberSeries = Annotated[Number | list[Number], or_list(Number)]
PowerSeries = Annotated[Power | list[Power], or_list(Power)]
AmountSeries = Annotated[Amount | list[Amount], or_list(Amount)]
LimitSeries = Annotated[Limit | list[Limit], or_list(Limit)]
SignedLimitSeries = Annotated[SignedLimit | list[SignedLimit], or_list(SignedLimit)]
BoundSeries = Annotated[Bound | list[Bound], or_list(Bound)]
RatioSeries = Annotated[Ratio | list[Ratio], or_list(Ratio)]
PriceSeries = Annotated[Price | list[Price], or_list(Price)]
PenaltySeries = Annotated[Penalty | list[Penalty], or_list(Penalty)]
EfficiencySeries = Annotated[Efficiency | list[Efficiency], or_list(Efficiency)]
ShareSeries = Annotated[Share | list[Share], or_list(Share)]
FlagSeries = Annotated[bool | list[bool], or_list(bool)]
StatusSeries = Annotated[bool | list[bool | None], or_list(bool, bool | None)]
Ids = Annotated[list[Id], FEW_FAULTS]
