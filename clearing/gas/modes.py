"""The discrete ways in which valves, regulators and compressors can be operated."""

from ndcgem.clearing.gas.layout import Layout, Link
from ndcgem.clearing.gas.state import Mode, Modes
from ndcgem.scenarios.schema import Compressor, Regulator, Valve

LEAST_RATIO = 1e-3  # of scaled pressures; it stands for zero, where powers have no derivative
SHUT = Mode((0.0, 0.0), None)


def passing(layout: Layout, link: Link, least: float = 0.0, most: float = 1.0) -> Mode:
    """Gas flows forwards and is let down, in a regulator or a compressor that does not run."""
    nearly_zero = LEAST_RATIO**2 * min(most**2, 1 / float(layout.end_factors(link)[0]))
    return Mode((0.0, layout.flow_limit(link)), (max(least**2, nearly_zero), most**2))


def choices(layout: Layout, out: frozenset[str], *, may_idle: bool) -> tuple[Modes, ...]:
    """[link]: its legal modes, the usual one first."""
    return tuple(
        tuple(dict.fromkeys(_modes(layout, link, link.name in out, may_idle)))
        for link in layout.links
    )


def _modes(layout: Layout, link: Link, out: bool, may_idle: bool) -> list[Mode]:
    limit = layout.flow_limit(link)
    bypass = Mode((-limit, limit), (1.0, 1.0))
    match link:
        case Valve():
            return {"open": [bypass], "closed": [SHUT], "free": [bypass, SHUT]}[link.state]
        case Regulator():
            regulating = passing(layout, link, link.min_ratio, link.max_ratio)
            return [regulating, *[bypass] * link.bypass, SHUT]
        case Compressor():
            least, most = link.min_ratio**2, link.max_ratio**2
            forward = Mode((0.0, limit), (least, most), 1)
            backward = Mode((-limit, 0.0), (1 / most, 1 / least), -1)
            return [
                *[forward] * (not out),
                *[bypass] * (link.reverse != "none"),
                *[backward] * (link.reverse == "compress" and not out),
                *[passing(layout, link), SHUT] * (out or may_idle),
            ]


def span(options: Modes) -> tuple[float, float]:
    """A link's least and greatest flow in any of these modes."""
    return min(mode.flow[0] for mode in options), max(mode.flow[1] for mode in options)
