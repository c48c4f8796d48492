"""How GFUs nominate, and how a strategy is found by its name."""

from ndcgem.agents.finding import ClassKind
from ndcgem.agents.strategies.base import GfuView, Strategy
from ndcgem.agents.strategies.forecasting import Newsvendor, Persistence, Smoothing
from ndcgem.agents.strategies.roth_erev import RothErev
from ndcgem.scenarios.settings import Settings

__all__ = ["STRATEGIES", "GfuView", "Strategy", "find_strategy"]

BUILT_IN: dict[str, type] = {
    "persistence": Persistence,
    "smoothing": Smoothing,
    "newsvendor": Newsvendor,
    "roth-erev": RothErev,
}


def _named_in(settings: Settings) -> dict[str, str]:
    agents = settings.agents
    names = {f"agents.gfu_strategies.{unit}": name for unit, name in agents.gfu_strategies.items()}
    return {"agents.gfu_strategy": agents.gfu_strategy} | names


STRATEGIES = ClassKind(Strategy, BUILT_IN, _named_in)
find_strategy = STRATEGIES.find
