"""Turn plain data into a checked instance or options, or raise `InputError`."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from .errors import Fault
from .faults import capped, fields_of, path_of, raise_any, refusal, shown, translate, validated
from .input_warnings import input_warnings as input_warnings
from .instance import Element, Instance, Window
from .options import Options
from .references import Lists, element_lists, length_faults, reference_faults
from .relations import relation_faults
from .rules import broken_rules
from .values import MAX_ELEMENTS, Periods

MAX_CELLS = 20_000_000
"""Periods × elements. A series may be a single number, so a tiny file can ask for any amount of memory."""


def as_instance(data: Instance | Mapping[str, Any]) -> Instance:
    """A checked copy. An `Instance` is checked too, since it may have been built or changed by hand."""
    if isinstance(data, Window):
        return data
    if not isinstance(data, Instance | Mapping):
        raise refusal("", f"an instance must be an object, not {shown(data)}; to read a file, use ucsdp.load")
    if any(hasattr(table, "columns") for table in fields_of(data).values()):
        raise refusal("", "DataFrames are tables, not fields; read them with ucsdp.load({'generators': ...})")
    _check_cost_count(fields_of(data).get("generators"))
    try:
        instance = Instance.model_validate(data)
    except ValidationError as error:
        raise capped(chain(translate(error, data), _further_faults(data))) from None
    lists = element_lists(instance)
    check_size(instance.periods, sum(map(len, lists.values())))
    elements = ((kind, *pair) for kind in lists for pair in enumerate(getattr(instance, kind)))
    raise_any(
        chain(
            relation_faults(instance),
            reference_faults(lists),
            length_faults(lists, instance.penalties, instance.periods),
            chain.from_iterable(_element_faults(*element) for element in elements),
        )
    )
    return instance


def as_options(data: Options | Mapping[str, Any] | None) -> Options:
    if not isinstance(data, Options | Mapping | None):
        raise refusal("", f"options must be an object, not {shown(data)}")
    return validated(Options, {} if data is None else data)


def check_size(periods: int, elements: int) -> None:
    if periods * elements > MAX_CELLS:
        raise refusal(
            "periods",
            f"{periods:,} periods × {elements:,} elements is more than the {MAX_CELLS:,} that an instance "
            "may have; split the horizon",
        )


def _check_cost_count(units: Any) -> None:
    """Before they are built: a cost takes three bytes in a file, and hundreds in memory."""
    costs = (fields_of(unit).get("cost") for unit in units) if isinstance(units, list) else ()
    if sum(len(cost) for cost in costs if isinstance(cost, list)) > MAX_ELEMENTS:
        raise refusal("generators", f"more than {MAX_ELEMENTS:,} costs by period in all; split the horizon")


def _element_faults(kind: str, index: int, element: Element) -> Iterator[Fault]:
    for field, message in broken_rules(element):
        yield Fault(f"{path_of(kind, index)}.{field}", f"{message} (id {shown(element.id)})")


def _further_faults(data: Any) -> Iterator[Fault]:
    """What can still be judged in data with malformed fields, so that one answer lists every fault."""
    lists, fields = element_lists(data), fields_of(data)
    yield from reference_faults(lists)
    with suppress(ValidationError):
        periods: int = TypeAdapter(Periods).validate_python(fields.get("periods"))
        yield from length_faults(lists, fields.get("penalties"), periods)
    yield from _faults_of_sound_elements(lists)


def _faults_of_sound_elements(lists: Lists) -> Iterator[Fault]:
    for kind, elements in lists.items():
        (model,) = get_args(Instance.model_fields[kind].annotation)
        for index, element in enumerate(elements):
            with suppress(ValidationError):
                yield from _element_faults(kind, index, model.model_validate(element))
