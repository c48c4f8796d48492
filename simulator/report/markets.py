"""How each market is named and marked. The colours are Okabe and Ito's, and each has a shape."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Look:
    phrase: str
    colour: str
    symbol: str
    glyph: str
    about: str


LOOKS = {
    "joint": Look(
        "the joint market",
        "#0072b2",
        "circle",
        "●",
        "One auction buys tomorrow's gas and electricity together, within the pipeline's limits.",
    ),
    "segregated": Look(
        "segregated markets",
        "#d55e00",
        "square",
        "■",
        "Gas and electricity are traded apart. Each gas-fired unit (GFU) must guess its gas, "
        "and bears the risk.",
    ),
    "joint-deterministic": Look(
        "the deterministic joint market",
        "#56b4e9",
        "diamond",
        "◆",
        "The joint market, planned on one wind forecast and a reserve.",
    ),
    "segregated-deterministic": Look(
        "deterministic segregated markets",
        "#e69f00",
        "triangle-up",
        "▲",
        "Segregated markets, planned on one wind forecast and a reserve.",
    ),
    "foresight": Look(
        "perfect foresight",
        "#009e73",
        "star",
        "★",
        "The joint market, told tomorrow's wind. It is a yardstick that nobody could build.",
    ),
}


def joint_first(markets: Iterable[str]) -> list[str]:
    """The joint market leads, as it is the design in question."""
    return sorted(markets, key=lambda market: market != "joint")
