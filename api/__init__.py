"""An agent-based simulator of coupled gas and electricity markets.

The names in `__all__` are the whole public interface. The packages inside may change freely.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ndcgem._api import clear, evaluate, incentives, parallel_env, run, score, study, verify
    from ndcgem._results import Results
    from ndcgem.agents.bidders import Bid, Bidder, BidderView
    from ndcgem.agents.rules import Rule, RuleView, Worth
    from ndcgem.agents.strategies import GfuView, Strategy
    from ndcgem.scenarios.errors import InputError, UnsolvableError
    from ndcgem.simulator.results.study import StudyResults
    from ndcgem.simulator.simulation.model import Model

    __version__: str

__all__ = [
    "Bid",
    "Bidder",
    "BidderView",
    "GfuView",
    "InputError",
    "Model",
    "Results",
    "Rule",
    "RuleView",
    "Strategy",
    "StudyResults",
    "UnsolvableError",
    "Worth",
    "__version__",
    "clear",
    "evaluate",
    "incentives",
    "parallel_env",
    "run",
    "score",
    "study",
    "verify",
]

# Each is imported on first use, as pandas and the solvers take seconds to load.
_HOMES = {
    "Bid": "ndcgem.agents.bidders",
    "Bidder": "ndcgem.agents.bidders",
    "BidderView": "ndcgem.agents.bidders",
    "Rule": "ndcgem.agents.rules",
    "RuleView": "ndcgem.agents.rules",
    "Worth": "ndcgem.agents.rules",
    "GfuView": "ndcgem.agents.strategies",
    "Strategy": "ndcgem.agents.strategies",
    "InputError": "ndcgem.scenarios.errors",
    "UnsolvableError": "ndcgem.scenarios.errors",
    "Model": "ndcgem.simulator.simulation.model",
    "Results": "ndcgem._results",
    "StudyResults": "ndcgem.simulator.results.study",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("ndcgem")
    if name not in __all__:
        raise AttributeError(f"module 'ndcgem' has no attribute {name!r}")
    return getattr(_import_module(_HOMES.get(name, "ndcgem._api")), name)


def __dir__() -> list[str]:
    return __all__
