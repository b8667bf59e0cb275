"""A result for people: the verdict, the schedule, the money, and what to look into."""

from collections.abc import Iterable, Iterator, Mapping

from rich.console import Console
from rich.text import Text

from ..model.clock import clock_text, time_after
from ..model.instance import Instance
from ..model.result import Note, Result
from ..report.wording import COST_PARTS, PROOFS, VERDICTS
from .text import amount, count, fitted, percent, printable
from .timeline import schedule_lines

MOST_NOTES_SHOWN = 12
MOST_KINDS_SHOWN = 12

_STYLES = {"optimal": "bold green", "feasible": "bold yellow"}


def show(instance: Instance, result: Result) -> None:
    console = Console()
    schedule = []
    if result.has_schedule:
        load_factor = result.provenance.options.load_factor if result.provenance else 1
        schedule = schedule_lines(instance.scaled(load_factor), result, console.width, console.encoding)
    print_parts(
        _verdict(instance, result, console.encoding),
        schedule,
        _cost_split(result),
        _kinds(instance, result),
        _grid(instance, result),
        _money(result),
        _notes("Why", "bold red", result.diagnosis),
        _notes("Warnings", "bold yellow", result.warnings),
    )


def print_parts(*parts: Iterable[Text]) -> None:
    """With a blank line between them. Everything is printed as Text, which Rich never reads as markup."""
    blocks = [Text("\n").join(lines) for lines in map(list, parts) if lines]
    Console(soft_wrap=True).print(Text("\n\n").join(blocks))


def _figure(label: str, value: str, share: float | None = None) -> Text:
    return Text.assemble(
        f"  {fitted(label, 18)}{value:>18}", ("" if share is None else f"{share:z8.1%}", "dim")
    )


def _shares(title: str, amounts: Mapping[str, float], decimals: int) -> Iterator[Text]:
    """Each amount above zero comes with its share of all those."""
    whole = sum(max(value, 0) for value in amounts.values())
    if amounts:
        yield Text(title, "bold")
    for label, value in amounts.items():
        yield _figure(label, amount(value, decimals), value / whole if value > 0 else None)


def _cost_split(result: Result) -> Iterator[Text]:
    return _shares("Cost", {COST_PARTS[name]: money for name, money in result.cost_split or () if money}, 2)


def _kinds(instance: Instance, result: Result) -> Iterator[Text]:
    energies = {kind: instance.period_hours * sum(mw) for kind, mw in result.dispatch_by_kind_mw.items()}
    ranked = sorted(((kind, mwh) for kind, mwh in energies.items() if mwh), key=lambda entry: -entry[1])
    if len(ranked) > MOST_KINDS_SHOWN:
        rest = ranked[MOST_KINDS_SHOWN - 1 :]
        ranked[MOST_KINDS_SHOWN - 1 :] = [(f"({len(rest):,} other kinds)", sum(mwh for _, mwh in rest))]
    return _shares("Output by kind, MWh", dict(ranked), 1)


def _grid(instance: Instance, result: Result) -> Iterator[Text]:
    if result.voltage_pu:
        yield Text("AC power flow", "bold")
        yield _figure("losses, MWh", amount(instance.period_hours * sum(result.losses_mw), 1))
        for label, extreme in (("lowest voltage", min), ("highest voltage", max)):
            voltage, bus = extreme((extreme(series), bus) for bus, series in result.voltage_pu.items())
            yield _figure(label, f"{voltage:.4f} pu").append(f"  at bus {printable(bus)}", "dim")


def _verdict(instance: Instance, result: Result, encoding: str) -> Iterator[Text]:
    proof = f", proved by {PROOFS[result.proved_by]}" if result.proved_by else ""
    yield Text.assemble((VERDICTS[result.outcome], _STYLES.get(result.outcome, "bold red")), proof)
    name = f"{printable(instance.name, encoding)}: " if instance.name else ""
    grid = f"{count(len(instance.buses), 'bus', 'buses')}, {count(len(instance.lines), 'line')}"
    grid += f", {count(len(instance.links), 'link')}" if instance.links else ""
    horizon = f"{count(instance.periods, 'period')} of {instance.period_minutes:g} min"
    if start := time_after(instance, 0):
        horizon += f" from {clock_text(start)} {instance.time_zone or start.tzname() or ''}".rstrip()
    yield Text(f"  {name}{count(len(instance.generators), 'generator')}, {grid}, {horizon}", "dim")
    if result.total_cost is not None:
        yield _figure("total cost", amount(result.total_cost))
    if result.lower_bound is not None:
        yield _figure("lower bound", amount(result.lower_bound))
    if result.gap is not None:
        yield _figure("gap", percent(result.gap))


def _money(result: Result) -> Iterator[Text]:
    if result.settlement:
        yield Text("Settlement", "bold")
        for name, value in result.settlement.totals.stated().items():
            yield _figure(name.replace("_", " "), amount(value))


def _notes(title: str, style: str, notes: list[Note]) -> Iterator[Text]:
    if notes:
        yield Text(title, style)
    for note in notes[:MOST_NOTES_SHOWN]:
        yield Text(f"  - {printable(note.message)}")
    if len(notes) > MOST_NOTES_SHOWN:
        yield Text(f"  ... and {len(notes) - MOST_NOTES_SHOWN:,} more; --json lists them all", "dim")
