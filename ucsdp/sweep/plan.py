"""What to sweep: load factors, and variants of the methods."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, get_args

from ..model.errors import Fault, InputError
from ..model.instance import Instance
from ..model.options import Method, Options
from ..model.validation import as_options

MOST_FACTORS = 1000
HIGHEST_FACTOR = 1000
SMALL_CELLS = 20  # units x periods: up to here, all products at once take about a second

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_VARIANT = re.compile(r"(?P<method>\w+)(?P<extras>(\+\w+)*)(@(?P<order>[0-9]{1,9}))?")
_EXTRAS: dict[str, dict[str, Any]] = {
    "triangle": {"triangle": True},
    "vub": {"vub": True},
    "full": {"blocks": "full"},
}


@dataclass(frozen=True)
class Variant:
    """A method with its settings, under the name that the user gave it."""

    name: str
    options: Options


def read_factors(text: str) -> list[float]:
    """Numbers and ranges FIRST:LAST:STEP, between commas. The factors come back in rising order."""

    def fault(message: str) -> InputError:
        return InputError([Fault("--factors", message)])

    factors: set[float] = set()
    for part in text.split(","):
        words = [word.strip() for word in part.split(":")]
        if len(words) not in (1, 3) or not all(map(_NUMBER.fullmatch, words)):
            raise fault(f"'{part}' is not a factor of 0 or more, nor a range; write 0.5,1,1.5 or 0.1:2.0:0.1")
        first, last, step = map(Decimal, words if len(words) == 3 else [words[0], words[0], "1"])
        if step == 0 or last < first:
            raise fault(f"'{part}' is empty; write FIRST:LAST:STEP with FIRST up to LAST and a STEP above 0")
        if last > HIGHEST_FACTOR:
            raise fault(f"{last} is too high; a factor multiplies demand and is at most {HIGHEST_FACTOR}")
        count = int(min((last - first) / step, Decimal(MOST_FACTORS))) + 1
        factors.update(float(first + index * step) for index in range(count))
        if len(factors) > MOST_FACTORS:
            raise fault(f"there are more than {MOST_FACTORS:,} factors; use a larger step")
    return sorted(factors)


def read_variants(names: Iterable[str], common: Mapping[str, Any]) -> list[Variant]:
    """Each name is METHOD, then any of +triangle, +vub and +full, then @K for a last order."""
    variants = []
    for name in dict.fromkeys(word.strip() for text in names for word in text.split(",")):
        found = _VARIANT.fullmatch(name)
        extras = found["extras"].split("+")[1:] if found else []
        if not found or found["method"] not in get_args(Method) or not set(extras) <= set(_EXTRAS):
            message = (
                f"'{name}' is not a method; use {', '.join(get_args(Method))}, "
                "with any of +triangle, +vub, +full and @ORDER after it"
            )
            raise InputError([Fault("--methods", message)])
        settings = {**common, "method": found["method"]}
        for extra in extras:
            settings |= _EXTRAS[extra]
        if found["order"]:
            settings["max_order"] = int(found["order"])
        variants.append(Variant(name, as_options(settings)))
    return variants


def default_methods(instance: Instance) -> list[str]:
    """The paper's three curves, or its iterative relaxation where all products at once are too many."""
    if len(instance.generators) * instance.periods <= SMALL_CELLS:
        return ["sdp", "rlt", "strengthened"]
    return ["sdp", "weakly_strengthened@1", "weakly_strengthened"]
