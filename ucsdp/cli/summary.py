"""A result for people: the verdict, the schedule, the money, and what to look into."""

from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from ..model.instance import Instance
from ..model.result import Note, Result
from .text import amount, count, percent, printable
from .timeline import schedule_lines

MOST_NOTES_SHOWN = 12

_VERDICTS = {
    "optimal": ("Optimal", "bold green"),
    "feasible": ("Feasible, not proved optimal", "bold yellow"),
    "infeasible": ("Infeasible", "bold red"),
    "no_solution": ("No schedule found before the solve ended", "bold red"),
}
_PROOFS = {"relaxation": "the relaxation", "branch_and_bound": "branch and bound", "inspection": "inspection"}


def show(instance: Instance, result: Result) -> None:
    # Everything is printed as Text, which Rich never reads as markup.
    console = Console(soft_wrap=True)
    parts = [list(_verdict(instance, result, console.encoding))]
    if result.has_schedule:
        load_factor = result.provenance.options.load_factor if result.provenance else 1
        parts.append(schedule_lines(instance.scaled(load_factor), result, console.width, console.encoding))
    parts.append(list(_money(result)))
    parts.append(list(_notes("Why", "bold red", result.diagnosis)))
    parts.append(list(_notes("Warnings", "bold yellow", result.warnings)))
    console.print(Text("\n\n").join(Text("\n").join(lines) for lines in parts if lines))


def _figure(label: str, value: str) -> Text:
    return Text(f"  {label:<18}{value:>18}")


def _verdict(instance: Instance, result: Result, encoding: str) -> Iterator[Text]:
    proof = f", proved by {_PROOFS[result.proved_by]}" if result.proved_by else ""
    yield Text.assemble(_VERDICTS[result.outcome], proof)
    name = f"{printable(instance.name, encoding)}: " if instance.name else ""
    grid = f"{count(len(instance.buses), 'bus', 'buses')}, {count(len(instance.lines), 'line')}"
    grid += f", {count(len(instance.links), 'link')}" if instance.links else ""
    horizon = f"{count(instance.periods, 'period')} of {instance.period_minutes:g} min"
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
        for name, value in result.settlement.totals:
            yield _figure(name.replace("_", " "), amount(value))


def _notes(title: str, style: str, notes: list[Note]) -> Iterator[Text]:
    if notes:
        yield Text(title, style)
    for note in notes[:MOST_NOTES_SHOWN]:
        yield Text(f"  - {printable(note.message)}")
    if len(notes) > MOST_NOTES_SHOWN:
        yield Text(f"  ... and {len(notes) - MOST_NOTES_SHOWN:,} more; --json lists them all", "dim")
