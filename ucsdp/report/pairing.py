"""A report draws a result against an instance, so the two must belong together."""

from collections.abc import Iterator, Mapping, Sequence, Sized

from ..market.description import described
from ..model.errors import Fault, InputError
from ..model.instance import Instance
from ..model.result import Note, Result

_ADVICE = "give the instance that this result was solved for"


def paired(instance: Instance, result: Result) -> Result:
    """`result`, with a warning if it came from other data. InputError if it can't be drawn at all.

    One of the first release gains the fields that follow from its instance.
    """
    if result.has_schedule and (faults := list(_misfits(instance, result))):
        raise InputError(faults)
    if result.provenance is None:
        return result
    if result.provenance.instance_sha256 == instance.sha256():
        return result if result.horizon else described(instance, result)
    note = Note(message="This result was solved for other data than the instance shown with it.")
    others = [own for own in result.warnings if own != note]
    return result.model_copy(update={"warnings": [note, *others]})


def _misfits(instance: Instance, result: Result) -> Iterator[Fault]:
    units = [unit.id for unit in instance.generators]
    levels = {name: store.level_mwh for name, store in result.storage.items()}
    maps: list[tuple[str, Mapping[str, Sized], Sequence[str]]] = [
        ("commitment", result.commitment, units),
        ("dispatch_mw", result.dispatch_mw, units + [plant.id for plant in instance.renewables]),
        ("cleared_mw", result.cleared_mw, [bid.id for bid in instance.demand_bids]),
        ("flow_mw", result.flow_mw, [line.id for line in instance.lines]),
        ("storage", levels, [store.id for store in instance.storage]),
        (
            "links",
            {name: own.from_mw for name, own in result.links.items()},
            [link.id for link in instance.links],
        ),
        ("interface_mw", result.interface_mw, [interface.id for interface in instance.interfaces]),
        ("budget_use", result.budget_use, [budget.id for budget in instance.budgets]),
    ]
    if result.prices:
        maps.append(("prices.lmp", result.prices.lmp, [bus.id for bus in instance.buses]))
    for path, series, ids in maps:
        if missing := [name for name in ids if name not in series]:
            yield Fault(path, f"lacks the instance's {missing[0]!r}; {_ADVICE}")
        elif foreign := series.keys() - ids:
            yield Fault(path, f"has {min(foreign)!r}, which the instance lacks; {_ADVICE}")
        elif lengths := {len(values) for values in series.values()} - {instance.periods}:
            yield Fault(path, f"has {min(lengths)} periods, the instance {instance.periods}; {_ADVICE}")
