"""Branch and bound, against trying every whole point of random programs."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from ndcgem.clearing.matrices.branching import Optimum, branch

BINARIES, COLUMNS = 5, 9


def relaxed(seed, bounds):
    rng = np.random.default_rng(seed)
    matrix, cost = rng.integers(-3, 4, (6, COLUMNS)), rng.integers(-5, 6, COLUMNS)
    limits = matrix @ rng.random(COLUMNS) + 0.2
    found = linprog(cost, matrix, limits, bounds=[*bounds.T, *[(0, 1)] * (COLUMNS - BINARIES)])
    return Optimum(found.fun, found.x, np.zeros(0), found.x[:BINARIES]) if found.success else None


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_whole_optimum_or_that_there_is_none(seed):
    solve, free = partial(relaxed, seed), np.outer([0.0, 1.0], np.ones(BINARIES))
    points = (solve(np.array([on, on])) for on in product((0, 1), repeat=BINARIES))
    least = min((point.objective for point in points if point), default=np.inf)
    found = branch(solve, free, solve(free))
    assert (found.objective if found else np.inf) == pytest.approx(least, rel=2e-4, abs=1e-6)
