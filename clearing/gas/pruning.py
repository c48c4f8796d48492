"""Leaves out of the search the modes that cannot improve on another."""

from ndcgem.clearing.gas.layout import Layout, Link
from ndcgem.clearing.gas.modes import span
from ndcgem.clearing.gas.paths import reached
from ndcgem.clearing.gas.state import Mode, Modes
from ndcgem.scenarios.schema import Compressor


def without_idle_bypasses(
    layout: Layout, choices: tuple[Modes, ...], sources: tuple[int, ...]
) -> tuple[Modes, ...]:
    """A bypass adds nothing where no gas can come back, if a forward mode passes gas as freely."""
    spans, pruned = list(map(span, choices)), []
    for index, (link, options) in enumerate(zip(layout.links, choices, strict=True)):
        if any(m.joins for m in options) and any(_passes_freely(link, m) for m in options):
            others = [*spans[:index], (0, 0), *spans[index + 1 :]]
            if not reached(layout, others, sources)[layout.ends(link)[1]]:
                options = tuple(mode for mode in options if not mode.joins)
        pruned.append(options)
    return tuple(pruned)


def _passes_freely(link: Link, mode: Mode) -> bool:
    """Whether it lets gas forwards at one pressure, with no power and no fuel."""
    if mode.flow[0] < 0 or mode.squared_ratio is None:
        return False
    works = isinstance(link, Compressor) and (
        link.fuel_0 or link.fuel_share or link.min_power or link.k2 not in (None, link.k1)
    )
    return mode.squared_ratio[0] <= 1 <= mode.squared_ratio[1] and not (mode.direction and works)
