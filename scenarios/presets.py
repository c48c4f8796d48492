"""Where the paper's markets depart from the defaults, which are today's practice."""

from typing import Any

from pydantic import BaseModel

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "today": {},
    "paper": {
        "wind": {"replays": 0},
        "agents": {"gfu_offers": "fuel-cost", "experience_days": 0},
        "operator": {"replans": False},
        "rules": {
            "market_order": "gas-first",
            "gas_allocation": "priority",
            "day_ahead_price": "forecast",
            "gas_settlement": "paper",
            "capacity_payer": "loads",
            "deviation_payer": "loads",
            "renomination_hours": (),
            "renomination_lead_h": 3,
        },
    },
}


def with_preset(given: dict[str, Any]) -> dict[str, Any]:
    """What is given stands. What is invalid is left to be refused by name."""
    whole = dict(given)
    for name, values in PRESETS.get(str(given.get("preset")).strip().lower(), {}).items():
        if isinstance(section := given_in(given, name), dict):
            whole[name] = values | section
    return whole


def given_in(given: dict[str, Any], name: str) -> Any:
    section = given.get(name, {})
    return section.model_dump(exclude_unset=True) if isinstance(section, BaseModel) else section
