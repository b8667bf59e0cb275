"""A result's tables as pandas DataFrames, with ids and numbers exactly as in the result."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from .clock import period_starts
from .errors import Error
from .quantities import period_count, quantities
from .schedule import PricedSchedule
from .tables import LAYOUTS, table_of

if TYPE_CHECKING:
    from pandas import DataFrame

_TYPES = {"id": "string", "kind": "string", "period": "int64", "on": "Int64"}


def tidy_frames(result: PricedSchedule) -> dict[str, "DataFrame"]:
    _require_pandas()
    import pandas

    frames = {}
    for name in LAYOUTS:
        columns, rows = table_of(result, name)
        types: dict[str, Any] = {column: _TYPES.get(column, "float64") for column in columns}
        if "time" in types:
            types["time"] = _index(result).dtype
        frames[name] = pandas.DataFrame(list(rows), columns=columns).astype(types)
    return frames


def wide_frames(result: PricedSchedule) -> dict[str, "DataFrame"]:
    """Every quantity has its frame, which has no columns if the result has none of it."""
    _require_pandas()
    import pandas

    index, frames = _index(result), {}
    for name, (_, keys, series, _) in quantities(result).items():
        levels = pandas.MultiIndex.from_tuples(list(series), names=keys)
        frames[name] = pandas.DataFrame(
            list(series.values()),
            index=levels if len(keys) > 1 else levels.get_level_values(0),
            columns=index,
            dtype="int64" if name == "commitment" else "float64",
        ).T
    return frames


def _index(result: PricedSchedule) -> Any:
    import pandas

    if result.horizon and (starts := period_starts(result.horizon)):
        return pandas.DatetimeIndex(starts, name="time")
    return pandas.RangeIndex(1, period_count(result) + 1, name="period")


def _require_pandas() -> None:
    if find_spec("pandas") is None:
        raise Error("DataFrames need pandas: pip install 'ucsdp[pandas]'")
