"""How capacity is shared within known limits: by priority, then pro rata."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ndcgem.scenarios.arrays import Floats, evenly

# Claims are [class, withdrawal], with the classes in their order of priority.
_CLASSES = 0
# A withdrawal that loads a limit this little, against the one that loads it most, is free of it.
UNAFFECTED = 1e-4


def fill(loading: Floats, limits: Floats, claims: Floats, unaffected: float = UNAFFECTED) -> Floats:
    """Within the limits on `loading`, raise a class's smallest granted fraction, then the next."""
    total = claims.sum(axis=_CLASSES)
    if (loading @ total <= limits).all():
        return total
    granted, claims = np.minimum(claims, 0).sum(axis=_CLASSES), np.maximum(claims, 0)
    load, room = loading.copy(), limits - loading @ granted
    slight = (load > 0) & (load < unaffected)
    room -= (load * slight) @ claims.sum(axis=_CLASSES)
    load[slight] = 0
    for claim in claims:
        if ((left := room - load @ claim) >= 0).all():
            granted, room = granted + claim, left
            continue
        rising, fraction = claim.copy(), 0.0
        while rising.any() and fraction < 1:
            rate = load @ rising
            reach = np.divide(np.maximum(room, 0), rate, np.full_like(rate, np.inf), where=rate > 0)
            step = reach.min(initial=1 - fraction)
            granted, room = granted + step * rising, room - step * rate
            fraction = 1 if step == 1 - fraction else fraction + step
            rising[(load[reach <= step] > 0).any(axis=0)] = 0
    return granted


def evenly_within(
    granted: Floats,
    wanted: Floats,
    kinds: Sequence[ArrayLike],
    loading: Floats,
    limits: Floats,
    tolerance: float,
) -> Floats:
    """The same for those that load the limits alike: the limits that bind, or else all of them."""
    room = np.maximum(limits - loading @ granted, 0)
    pooled = evenly(granted, wanted, [*kinds, *loading[room <= tolerance].round(3)])
    if (loading @ (pooled - granted) <= room + 0.1 * tolerance).all():
        return pooled
    return evenly(granted, wanted, [*kinds, *loading])
