"""Fewer scenarios for an hour's cuts.

Cost is convex in wind and load, so replacing a group of scenarios by their mean can only lower it:
the cuts stay valid. The day's own cuts, which use every scenario, make up the difference.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ndcgem.scenarios.arrays import FORECAST, SCENARIOS, Floats, sum_by

# Measured: with several farms it matters where the wind blows, and ten groups hide too much.
_GROUPS_PER_SOURCE = 10
_MOST_GROUPS = 60
_LEAST_GROUPS = 4  # in a part


def condense(
    weight: Floats, uncertain_mw: Floats, inputs: Floats, parts: int = 1
) -> tuple[Floats, Floats]:
    """Weights and [scenario, input] values, with the scenarios merged that are near in
    `uncertain_mw`, the first aside. They may be one of several `parts` of all the scenarios."""
    if len(weight) <= max(_GROUPS_PER_SOURCE // parts, _LEAST_GROUPS) + 1:
        return weight, inputs
    rest, rest_mw = weight[1:], uncertain_mw[1:]
    sources = int(np.count_nonzero(np.ptp(rest_mw, axis=SCENARIOS)))
    groups = max(min(_GROUPS_PER_SOURCE * sources, _MOST_GROUPS) // parts, _LEAST_GROUPS)
    # Complete linkage gives groups of like width, which keeps the costly extremes apart.
    tree = linkage(np.c_[rest_mw.sum(axis=1), rest_mw / 2], method="complete")
    group = fcluster(tree, groups, criterion="maxclust") - 1
    merged = np.bincount(group, rest)
    kept = merged > 0
    means = sum_by(group, rest[:, None] * inputs[1:], len(merged))[kept] / merged[kept, None]
    return np.r_[weight[FORECAST], merged[kept]], np.vstack([inputs[FORECAST], means])
