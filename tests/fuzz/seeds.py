"""How many cases each property gets.

`FUZZ_CASES` is the size of a campaign, and `FUZZ_FIRST` its first seed. Equal units, hairlines, prices and
rolling share that many cases, and the other properties come on top. Each names its share:

    @each_seed(share=0.1)
    def test_something(seed): ...
"""

import os

import pytest

CASES = int(os.environ.get("FUZZ_CASES", "0"))
FIRST = int(os.environ.get("FUZZ_FIRST", "0"))


def each_seed(share, few=8, also=()):
    """Without `FUZZ_CASES`, the first `few` seeds. `also` lists seeds that once found a fault."""
    count = max(round(share * CASES), few)
    return pytest.mark.parametrize("seed", sorted({*range(FIRST, FIRST + count), *also}))
