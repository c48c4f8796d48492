"""How participants depart from their true costs, and how a bidder is found by its name."""

from ndcgem.agents.bidders.base import Bid, Bidder, BidderView
from ndcgem.agents.bidders.learner import Learner
from ndcgem.agents.bidders.simple import Truthful
from ndcgem.agents.finding import ClassKind
from ndcgem.scenarios.settings import Settings

__all__ = ["BIDDERS", "Bid", "Bidder", "BidderView"]


def _named_in(settings: Settings) -> dict[str, str]:
    return {f"agents.bidders.{key}": name for key, name in settings.agents.bidders.items()}


BIDDERS = ClassKind(Bidder, {"truthful": Truthful, "learner": Learner}, _named_in)
