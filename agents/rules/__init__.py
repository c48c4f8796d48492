"""Market rules that add payments, and how one is found by its name."""

from ndcgem.agents.finding import ClassKind
from ndcgem.agents.rules.base import Rule, RuleView, Worth
from ndcgem.scenarios.settings import Settings

__all__ = ["RULES", "Rule", "RuleView", "Worth"]


def _named_in(settings: Settings) -> dict[str, str]:
    return {f"rules.own[{k}]": name for k, name in enumerate(settings.rules.own)}


RULES = ClassKind(Rule, {}, _named_in)
