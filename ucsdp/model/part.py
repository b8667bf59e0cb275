"""The base of every input model: null means absent, and an unknown field is a fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .values import MAX_FAULTS

ALWAYS_ALLOWED = ("$schema", "metadata")


def added(default: Any = None, **more: Any) -> Any:
    """A field that is left out of every dump while it has its default, as the first release rejects it."""
    return Field(default, exclude_if=lambda value: value == default, **more)


@dataclass(frozen=True)
class UnknownField:
    """Stands in for an unknown field's value, so that its fault can suggest the nearest known name."""

    known: frozenset[str] = field(repr=False)


class Part(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, revalidate_instances="always", use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        if type(data) is not dict and not isinstance(data, Mapping):
            return data
        known = _field_names(cls)
        given = {key: value for key, value in data.items() if value is not None}
        if given.keys() <= known:
            return given
        unknown = [key for key in given if key not in known and key not in ALWAYS_ALLOWED]
        kept = {key: value for key, value in given.items() if key in known}
        return kept | {_printable(key): UnknownField(known) for key in unknown[: MAX_FAULTS + 1]}


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(info.alias or name for name, info in model.model_fields.items())


def _printable(key: object) -> str:
    return str(key)[:200].encode(errors="backslashreplace").decode()
