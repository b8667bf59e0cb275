"""SciPy sorts a matrix in place on its first `abs`, without the interpreter's lock.

If another thread reads it meanwhile, a cut comes out invalid. That is too rare to test for, so this tests
that no thread changes a matrix that another made.
"""

import threading
import traceback

import pytest
from scipy import sparse

from tests.ac.support import capacitive_town, case, solve
from ucsdp.ac import branching, problem


@pytest.fixture
def changes(monkeypatch):
    found, compressed = [], sparse.csr_array.sum_duplicates.__globals__["_cs_matrix"]
    make, makers = compressed.__init__, {}

    def buffer(matrix):
        return matrix.data if matrix.data.base is None else matrix.data.base

    def made(self, *arguments, **keywords):
        make(self, *arguments, **keywords)
        makers.setdefault(id(buffer(self)), (threading.current_thread(), buffer(self)))

    def watch(name, needless):
        change = getattr(compressed, name)

        def changed(self):
            thread = threading.current_thread()
            if not getattr(self, needless) and makers.get(id(buffer(self)), [thread])[0] is not thread:
                found.append("".join(traceback.format_stack(limit=5)))
            change(self)

        monkeypatch.setattr(compressed, name, changed)

    monkeypatch.setattr(compressed, "__init__", made)
    watch("sort_indices", "has_sorted_indices")
    watch("sum_duplicates", "has_canonical_format")
    monkeypatch.setattr("ucsdp.engine.ac.cores", lambda: 2)
    return found


def test_in_the_rounds_and_the_searches_by_periods(monkeypatch, changes):
    monkeypatch.setattr(problem, "LARGE", 0)
    monkeypatch.setattr(branching, "PATIENCE", 0)
    solve(case("case14_ieee-24h"), gap=0.005, threads=2)
    assert changes == []


def test_in_a_refutation(changes):
    assert solve(capacitive_town(), threads=2).outcome == "optimal"
    assert changes == []
