"""Units as people write them in headings and cells, and the factor from one to another.

Money counts as a plain number, in whatever currency, so `$/MWh`, `€/MWh` and `per MWh` are one unit.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from unicodedata import normalize

_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_MONEY = "$ € £ ¥ usd eur euro euros gbp chf cad aud nzd jpy cny inr sek nok dkk pln czk zar brl us$ dollars"

# The spellings of a unit, its size, and the powers of the base units that it is made of.
_KINDS: list[tuple[str, Fraction | int, dict[str, int]]] = [
    *((f"{prefix}w {prefix}va {prefix}we", size, {"MW": 1}) for prefix, size in _PREFIXES.items()),
    *((f"{prefix}wh {prefix}whr", size, {"MW": 1, "h": 1}) for prefix, size in _PREFIXES.items()),
    *((f"{prefix}var", size, {"Mvar": 1}) for prefix, size in _PREFIXES.items()),
    ("megawatt megawatts", 1, {"MW": 1}),
    ("mw2", 1, {"MW": 2}),
    ("mw2h", 1, {"MW": 2, "h": 1}),
    ("h hr hrs hour hours", 1, {"h": 1}),
    ("min mins minute minutes", Fraction(1, 60), {"h": 1}),
    ("s sec second seconds", Fraction(1, 3600), {"h": 1}),
    ("d day days", 24, {"h": 1}),
    ("period periods step steps interval intervals", 1, {"period": 1}),
    ("% pct percent", Fraction(1, 100), {"share": 1}),
    ("pu share fraction factor", 1, {"share": 1}),
    ("deg degree degrees °", 1, {"deg": 1}),
    ("rad radians", Fraction(180 / math.pi), {"deg": 1}),
    ("mmbtu", 1, {"fuel": 1}),
    ("btu", Fraction(1, 10**6), {"fuel": 1}),
    ("gj", 1 / Fraction("1.05505585262"), {"fuel": 1}),
    ("kj", 1 / Fraction("1055055.85262"), {"fuel": 1}),
    (f"{_MONEY} start startup stop shutdown", 1, {}),
    ("k$ k€ k£ kusd keur $k", 1000, {}),
    ("ct cent cents ¢ c p", Fraction(1, 100), {}),
]
_ATOMS = {name: (Fraction(size), powers) for names, size, powers in _KINDS for name in names.split()}
_ONLY_IN_RATES = {"c", "p", "start", "startup", "stop", "shutdown"}


@dataclass(frozen=True)
class Unit:
    size: Fraction
    powers: frozenset[tuple[str, int]]
    text: str

    def power(self, base: str) -> int:
        return dict(self.powers).get(base, 0)

    def of(self, whole: "Unit") -> "Unit":
        """A share, or a share per time, as so much of `whole`."""
        powers = Counter(dict(self.powers))
        powers.update({**dict(whole.powers), "share": -1})
        return Unit(self.size, frozenset(pair for pair in powers.items() if pair[1]), self.text)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """None if the text is no unit."""
    plain = normalize("NFKC", text[:60]).casefold().replace("_", " ").strip()
    plain = re.sub(
        r"\bp\.u\b\.?|\bper[ -]unit\b", "pu", re.sub(r"^in |% of .*", lambda m: m[0][:1].strip("i"), plain)
    )
    steps = re.split(r"/|\bper\b", re.sub(r"[\^()\[\].]", "", plain))
    size, powers, count = Fraction(1), Counter[str](), 0
    for index, step in enumerate(steps):
        words = re.split(r"[\s·*-]+", step.strip()) if step.strip() else []
        if (index and not words) or (len(words) > 1 and not index):
            return None
        for word in words:
            if index and len(words) == 2 and word is words[0] and re.fullmatch(r"[1-9]\d{0,2}", word):
                size /= int(word)  # as in MW/15 min
                continue
            if word not in _ATOMS or (word in _ONLY_IN_RATES and len(steps) == 1):
                return None
            sign, count = -1 if index else 1, count + 1
            size *= _ATOMS[word][0] ** sign
            powers.update({base: sign * power for base, power in _ATOMS[word][1].items()})
    return Unit(size, frozenset(pair for pair in powers.items() if pair[1]), text.strip()) if count else None


def unit(text: str) -> Unit:
    """One of our own."""
    if (found := parse_unit(text)) is None:
        raise ValueError(f"{text!r} is no unit")
    return found


def factor(given: Unit, wanted: Unit, period_hours: Fraction = Fraction(1)) -> Fraction | None:
    """What to multiply by. None if the two differ by more than counting in hours or in periods."""
    rest = Counter(dict(given.powers))
    rest.subtract(dict(wanted.powers))
    hours, periods = rest.pop("h", 0), rest.pop("period", 0)
    if hours + periods or any(rest.values()):
        return None
    return given.size / wanted.size * period_hours**periods


def scaled(value: float, by: Fraction | float) -> float:
    """Without the noise that multiplying leaves in the last digits."""
    return value if by == 1 else float(f"{value * float(by):.15g}")
