"""The quick presolve keeps every point that meets the rows to a solver's tolerance."""

import numpy as np
from scipy import sparse

from ucsdp.solvers.program import Program
from ucsdp.solvers.reduction import reduce


def program(rows, row_upper):
    matrix, upper = sparse.csr_array(np.array(rows, dtype=float)), np.array([1.0, 100.0, 100.0])
    lower, whole = np.array([1.0, 0.0, 0.0]), np.zeros(3, dtype=bool)
    return Program(np.ones(3), lower, upper, matrix, np.full(len(rows), -np.inf), np.array(row_upper), whole)


def highest(reduced):
    return reduced.expand(reduced.program.upper).tolist()


def test_a_row_of_one_column_becomes_its_bound():
    assert highest(reduce(program([[0, 2, 0]], [60.0]))) == [1, 30, 100]


def test_a_row_with_no_room_fixes_its_columns():
    assert highest(reduce(program([[0, 1, 1]], [0.0]))) == [1, 0, 0]


def test_noise_in_a_coefficient_bounds_nothing():
    assert highest(reduce(program([[0, 3e-10, 0], [0, 3e-10, 3e-10]], [0.0, 0.0]))) == [1, 100, 100]
