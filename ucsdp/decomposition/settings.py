"""Which fleets are solved unit by unit, and the figures that steer that."""

from dataclasses import dataclass

from .kernel import LARGE


@dataclass(frozen=True)
class Settings:
    """Every limit counts sizes or steps, so that a solve on one thread repeats itself."""

    least_statuses: int = LARGE
    """Units times periods. For fewer, it takes longer to load the compiled code than to solve."""
    least_units: int = 100
    least_columns: int = 30_000
    """From both of these on, unit by unit beats one linear program."""
    long_periods: int = 60
    """Beyond these it does so on fewer units too."""

    ascent_passes: int = 12
    """Before the core takes over. The ascent finds the size of each price quickly, but not its digits."""
    most_passes: int = 400
    """Of order 0. Real days take 15 to 80."""
    early_pass: int = 40
    """If the prices haven't settled by then, a first schedule doesn't wait for them."""
    early_entries: float = 1e8
    """Likewise for the passes times the units' entries in the shared rows, which are many on a large grid."""
    retry: tuple[int, float] = (5, 1.25)
    """If it has no dispatch, the next comes so many passes later, with the units that prices higher by this
    factor would turn on. The factor compounds."""
    accuracy: tuple[float, float, float] = (0.1, 1e-7, 3e-5)
    """Of order 0: this share of the gap that was asked for, but within these limits."""
    steady_passes: int = 3
    """The prices have settled when so many passes gain less than the accuracy,"""
    missed: float = 20.0
    """and when what the mix lacks or has to spare is worth no more than this many times the accuracy."""
    stalled_passes: int = 12
    """They get no better if so many passes gain less than the accuracy, whatever the mix misses. It takes
    three times as many while the mix costs more than `missed` times the accuracy above the bound."""
    usable: float = 0.02
    """Of the cost: a mix that misses more than this is no point to go on from."""
    screen_every: int = 4
    """Passes between two looks for overloaded lines, each of which takes as long as several passes."""

    stiffness: float = 10.0
    """A row's first stiffness, in price levels for a shortfall as large as all that can move in the row."""
    stiffness_range: tuple[float, float] = (0.02, 1e9)
    """Of the first. The top lets prices grow fast enough to prove that there is no schedule."""
    stiffen: tuple[tuple[float, ...], tuple[float, ...]] = ((0.3, 0.7, 1.0), (0.7, 1.3, 1.6))
    """Shares of its last shortfall that a row may still have, and the factors on its stiffness for them."""
    stuck: tuple[float, float, float] = (0.02, 1e-4, 5.0)
    """A row is stuck if its shortfall twice changes by less than this share, and exceeds this size. The third
    is the factor on its stiffness, by which a price reaches a penalty in a few passes."""
    restricted_stiffness: float = 1.0
    """Of the first: the least that a row has after a dive has fixed statuses."""
    lagging: tuple[float, float] = (0.2, 0.85)
    """If the bound lags the mix by this share of what the mix misses, all rows soften by the second."""
    follow: float = 0.8
    """The share of the way to the last prices that the centre moves."""
    idle_passes: int = 8
    """A plan that has had no weight for so long is dropped."""
    sweeps: tuple[float, float] = (20.0, 15.0)
    """The work of one descent: for each unit and period, and for each entry of the core."""

    whole: float = 1e-3
    """A status this near 0 or 1 counts as decided."""
    finishes: tuple[int, ...] = (2, 5, 9, 14, 20)
    """The steps of a dive at which a copy is finished. The first only rounds up, and the last ends it."""
    shrink: float = 0.6
    """Each step of a finish holds the units down to this share of the last size, at least."""
    roundings: int = 4
    small_units: float = 0.4
    """A finish rounds up so many times at most. Until the last, this share of the units may still come on."""
    idle_cost: float = 0.3
    """Of its cost of being on: what a unit that covers a shortage loses besides, as it ends the scarcity."""
    within_reach: tuple[float, float] = (3.0, 1e-3)
    """Times the gap that was asked for, or of the cost: a first commitment so near waits for the next one."""
    worth_offering: float = 0.25
    """Of the open gap: what a later commitment may leave of it to be dispatched before its dive ends."""
    trial_passes: tuple[int, int] = (2, 8)
    """For one restriction, at least and at most. One that finishes a dive takes twice as many."""
    cheap: tuple[float, float, float] = (0.3, 2e-5, 1e-4)
    """A step that adds less than this share of the gap, within these limits, needs no look at others."""
    hopeless: float = 0.05
    """Of the cost: a restriction that adds more is given up, since it has no schedule or a useless one."""
    doubt: float = 0.3
    """Of a cheap step: the cost of a restriction is known well enough once it moves by less."""

    dive_patience: int = 3
    round_patience: int = 2
    """Dives and rounds of cuts in a row that may make no headway."""
    later_dives: float = 0.05
    """What a second dive is expected to gain for its work, if closing the gap with a first one's were 1."""
    headway: float = 0.03
    """Of the open gap: what a dive or a round must close."""
    round_passes: int = 12
    """After each round of cuts. Finding the cuts takes about as long."""
    violated: float = 0.01
    """By how much the mix must miss a cut. None can be missed by more than 1."""
    short_row: int = 200
    """Terms of a line row that is rounded even if it is slack."""
    loaded: float = 0.3
    """Of its range: beyond this output, a unit is rounded by its headroom."""

    probe: float = 0.015
    """Of a price: a column that doesn't move within this counts as settled."""


SETTINGS = Settings()
