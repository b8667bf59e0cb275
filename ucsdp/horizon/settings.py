"""Which instances are solved by windows, and the sizes that go with that."""

from dataclasses import dataclass

from ..model.instance import Instance
from ..model.options import Options


@dataclass(frozen=True)
class Settings:
    """Lengths are in days. Every limit counts sizes or steps, so that a solve repeats itself."""

    day_periods: tuple[int, int] = (24, 96)
    """A day counts as no fewer and no more periods than these, whatever their length."""
    least_days: float = 21
    """A horizon longer than this is solved by windows."""
    dispatch_days: float = 2
    """A window of the dispatch. The simplex method slows with the length, and each seam costs a solve."""
    rolling_days: float = 2
    """A window of a schedule that is built from the first period on."""
    search_days: tuple[float, float] = (3, 2)
    """A window of the first searches, in a small fleet and in a large one."""
    price_days: float = 6
    """A window of the relaxation, without its margins."""
    margin_days: tuple[float, float] = (0.5, 1)
    """What a window looks ahead and back, at least and at most. In between, the minimum times decide."""
    first_passes: int = 12
    """Of the ascent, before the first schedule."""
    passes: int = 32
    """Of the ascent, in all. It gains nothing after these."""
    sweeps: tuple[int, int] = (2, 5)
    """Of the relaxation: before the first searches, and at most whenever a round gains little."""
    cover_rounds: int = 4
    """Of turning units on where a guess is short."""
    open_statuses: float = 10
    """Per period, in a large fleet's relaxation. It doubles whenever a round gains little."""
    nodes: int = 20
    """Of branch and bound on a window. It doubles likewise."""
    work: float = 0.25
    """Of the budget that `Progress` counts: what a window of the first searches gets."""
    gap_share: tuple[float, float] = (1 / 16, 1 / 1.25)
    """Of the whole's gap: where the first searches stop, in a small fleet and in a large one."""
    stalled: float = 0.03
    """A round that closes less than this share of the gap has gained little."""
    batch: int = 8
    """Windows that are searched from the same schedule, however many threads there are."""
    line_rounds: int = 20
    """Of adding the line rows that a sweep has broken."""
    loading: float = 0.9
    """Lines that a schedule loads beyond this get their rows before a search."""
    few_units: int = 5
    """HiGHS searches the whole horizon of so few units faster than its windows one by one."""
    small_fleet: int = 30
    """Up to so many units, every status is open in the relaxation, and whole windows raise the bound."""
    most_statuses: int = 100_000
    """No integer program with more units times periods is built, unless no schedule is found without it."""

    def periods(self, instance: Instance, days: float) -> int:
        least, most = self.day_periods
        return max(round(days * min(max(24 / instance.period_hours, least), most)), 1)


SETTINGS = Settings()
NEVER = Settings(least_days=1e9)


def is_long(instance: Instance, options: Options, settings: Settings) -> bool:
    """Whether a solve goes by windows."""
    plain = options.method == "adaptive" and options.power_flow == "dc" and bool(instance.generators)
    return plain and instance.periods > settings.periods(instance, settings.least_days)
