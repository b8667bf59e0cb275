"""A relaxation that can't fit is refused before it is built."""

import psutil
import pytest

import ucsdp
from tests.paper.support import day, relaxation, system
from ucsdp.model.errors import RefusedError
from ucsdp.paper import relaxations
from ucsdp.paper.pool import Pool


def spare(megabytes):
    return psutil.Process().memory_info().rss / 2**20 + megabytes


@pytest.mark.parametrize(
    ("method", "settings"), [("strengthened", {}), ("weakly_strengthened", {"blocks": "full"})]
)
def test_a_cone_too_large_is_refused_from_the_counts_alone(monkeypatch, method, settings):
    monkeypatch.setattr(relaxations, "Problem", None)
    with pytest.raises(RefusedError, match=r"block of [\d,]+ x .* needs about [\d,]+ MB.*method 'adaptive'"):
        relaxation(day("ieee118-24h"), method, spare(2000), **settings)


def test_too_many_products_are_refused_before_any_is_formed(monkeypatch):
    monkeypatch.setattr(Pool, "everything", None)
    with pytest.raises(RefusedError, match=r"'rlt' is too large.*[\d,]{9,} rows.*the cap of"):
        relaxation(day("ieee118-24h"), "rlt", spare(2000))


def test_the_advice_names_scs_where_that_would_fit():
    with pytest.raises(RefusedError, match="or solver 'scs'"):
        relaxation(system("ieee300"), "weakly_strengthened", spare(1000), solver="clarabel")
    assert relaxation(system("ieee300"), "weakly_strengthened", spare(1000), solver="scs").solve().bound > 0


def test_an_order_that_outgrows_the_memory_names_the_last_that_fits():
    relaxed = relaxation(day("ieee14-24h"), "weakly_strengthened", spare(25), solver="scs")
    relaxed.solve()
    with pytest.raises(RefusedError, match=r"order 1 of .* or max_order 0"):
        relaxed.separate()


def test_the_refusal_reaches_the_caller():
    with pytest.raises(ucsdp.Error, match=r"too large for the memory.*'adaptive'"):
        ucsdp.solve(day("ieee300-24h"), {"method": "strengthened"})
