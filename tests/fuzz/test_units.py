"""One unit's dynamic program, with reserve products of every kind."""

from tests.decomposition.price_takers import PriceTaker
from tests.fuzz.seeds import each_seed
from ucsdp.decomposition import kernel


@each_seed(share=0.1)
def test_a_unit_earns_what_enumeration_finds(seed):
    PriceTaker(1000 + seed, 3 + seed % 3).assert_agrees_with_enumeration(kernel.load())


@each_seed(share=0.1)
def test_no_run_is_dropped_that_could_win(seed):
    PriceTaker(1000 + seed, 10 + seed % 71).assert_masks_agree_with_forcing(kernel.load())
