"""A comparison of two results for people: the largest changes of each kind, and a count of the rest."""

from collections.abc import Iterator, Mapping
from itertools import groupby, islice
from pathlib import Path

from rich.text import Text

from ..model.clock import clock_text, period_label, time_after
from ..model.result import Horizon
from ..report.comparison import Change, Comparison, PriceChange
from ..report.wording import COST_PARTS, VERDICTS
from .summary import print_parts
from .text import amount, count, fitted, printable

MOST_ROWS = 10
MOST_NAMES = 5
MOST_STRETCHES = 3
_LABEL = 22


def show(found: Comparison, files: tuple[Path, Path], horizon: Horizon | None) -> None:
    """`horizon` is that of B, whose periods the comparison counts in."""
    totals = {name.replace("_", " "): own for name, own in found.settlement.items()}
    print_parts(
        _heading(found, files),
        _cost(found),
        _commitment(found, horizon),
        _table("Energy by kind, MWh", found.energy_by_kind_mwh, 1),
        _table("Energy, MWh", found.energy_mwh, 1),
        _prices("Mean price, per MWh", found.lmp, horizon) if found.lmp else _same_prices(found),
        _prices("Mean reserve price", found.reserve_prices, horizon),
        _table("Settlement", totals if any(abs(own.change) >= 0.005 for own in totals.values()) else {}),
        [Text(f"Note: {note}.", "yellow") for note in found.notes],
    )


def _heading(found: Comparison, files: tuple[Path, Path]) -> Iterator[Text]:
    for letter, file, outcome in zip("AB", files, found.outcomes, strict=True):
        yield Text.assemble((letter, "bold"), f"  {printable(str(file))}: {VERDICTS[outcome]}")
    if found.same_instance is not None:
        yield Text("  The same instance." if found.same_instance else "  The instances differ.")
    for name, values in found.options.items():
        a, b = ("not set" if value is None else value for value in values)
        yield Text(f"  Option {name}: {a} in A, {b} in B.")
    for letter, extra in (("A", found.only_in_a), ("B", found.only_in_b)):
        for noun, names in extra.items():
            more = f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else ""
            listed = printable(", ".join(names[:MOST_NAMES]))
            yield Text(f"  {noun.capitalize()} only in {letter}: {listed}{more}.")


def _cost(found: Comparison) -> Iterator[Text]:
    if (total := found.total_cost) is None:
        return
    parts = {f"  {COST_PARTS[name]}": own for name, own in found.cost_split.items() if own.a or own.b}
    yield from _table("Cost", {"total": total} | parts)
    if found.optimum_change and (span := found.optimum_change)[1] - span[0] >= 0.01:
        yield Text(f"  Given the gaps, the optimum changed by {span[0]:+z,.2f} to {span[1]:+z,.2f}.", "dim")


def _commitment(found: Comparison, horizon: Horizon | None) -> Iterator[Text]:
    if found.periods is None:
        return
    changed = sum(len(own.now_on + own.now_off) for own in found.commitment.values())
    size = f"{count(changed, 'status', 'statuses')} of {count(len(found.commitment), 'unit')} changed"
    yield Text.assemble(("Commitment", "bold"), f"  {size if changed else 'no change'}")
    for unit, own in islice(found.commitment.items(), MOST_ROWS):
        sides = (("on", own.now_on), ("off", own.now_off))
        said = "; ".join(f"now {word} {_stretches(periods, horizon)}" for word, periods in sides if periods)
        yield Text(f"  {fitted(unit, _LABEL)}  {said}")
    yield from _rest(len(found.commitment))


def _stretches(periods: list[int], horizon: Horizon | None) -> str:
    groups = groupby(enumerate(periods), lambda entry: entry[1] - entry[0])
    runs = [[period for _, period in run] for _, run in groups]
    more = f" and {len(runs) - MOST_STRETCHES:,} more" if len(runs) > MOST_STRETCHES else ""
    if horizon and horizon.start_time:
        return ", ".join(_on_the_clock(run, horizon) for run in runs[:MOST_STRETCHES]) + more
    spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:MOST_STRETCHES])
    return f"in period{'s' * (len(periods) > 1)} {', '.join(spans)}{more}"


def _on_the_clock(run: list[int], horizon: Horizon) -> str:
    start, end = time_after(horizon, run[0] - 1), time_after(horizon, run[-1])
    assert start and end
    return f"{clock_text(start)} to {clock_text(end).removeprefix(f'{start.date()} ')}"


def _same_prices(found: Comparison) -> Iterator[Text]:
    if found.periods and found.settlement and "buses" not in found.only_in_b:
        yield Text.assemble(("Prices", "bold"), "  no change at any bus")


def _prices(title: str, changes: Mapping[str, PriceChange], horizon: Horizon | None) -> Iterator[Text]:
    yield from _table(title, {name: own.mean for name, own in changes.items()})
    for name, own in islice(changes.items(), 1):
        when = period_label(horizon, own.period) if horizon else f"period {own.period}"
        move = f"{amount(own.largest.a)} to {amount(own.largest.b)}"
        yield Text(f"  Largest change: {printable(name)} in {when}, from {move}.")


def _table(title: str, changes: Mapping[str, Change], decimals: int = 2) -> Iterator[Text]:
    if changes:
        yield Text.assemble((f"{title:<{_LABEL + 2}}", "bold"), (f"{'A':>18}{'B':>18}{'change':>18}", "dim"))
    for name, own in islice(changes.items(), MOST_ROWS):
        figures = f"{amount(own.a, decimals):>18}{amount(own.b, decimals):>18}{own.change:>+z18,.{decimals}f}"
        yield Text(f"  {fitted(name, _LABEL)}{figures}")
    yield from _rest(len(changes))


def _rest(size: int) -> Iterator[Text]:
    if size > MOST_ROWS:
        yield Text(f"  ... and {size - MOST_ROWS:,} more; --json lists them all", "dim")
