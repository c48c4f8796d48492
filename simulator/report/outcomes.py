"""How the terminal and both pages name the outcomes that they compare, and the verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass

from ndcgem.simulator.results.pairing import Verdict

# They sum to `realised_cost`. Fees are not among them, as what one party pays another receives.
COSTS = {
    "gas_cost": "Gas",
    "fuel_cost": "Other fuels",
    "start_cost": "Starts and stops",
    "deviation_cost": "Gas off contract",
    "curtailment_cost": "Gas load curtailed",
    "lost_load_cost": "Power shed, spilled",
}


@dataclass(frozen=True)
class Outcome:
    column: str
    title: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.title}, {self.unit}"


def outcomes(units: Mapping[str, str]) -> dict[str, Outcome]:
    """By column, in the order of a study's page."""
    money, gas = units["currency"], units["gas"]
    named = (
        Outcome("realised_cost", "Cost", money),
        Outcome("gfu_fees", "GFUs' deviation fees", money),
        Outcome("gfu_profit", "GFUs' profit", money),
        Outcome("load_shed_mwh", "Power load shed", "MWh"),
        Outcome("loss_hours", "Loss of load", "hours"),
        Outcome("loss_days", "Loss of load", "days"),
        Outcome("gas_curtailed", "Gas load curtailed", gas),
        Outcome("gas_shortfall", "Gas that GFUs lacked", gas),
        Outcome("emissions_t", "CO₂ from power", "t"),
        Outcome("consumer_payments", "Electricity consumers' payments", money),
        Outcome("gas_consumer_payments", "Gas consumers' payments", money),
    )
    return {outcome.column: outcome for outcome in named}


@dataclass(frozen=True)
class Words:
    phrase: str
    mark: str = ""


LUCK, GAP = "†", "‡"
VERDICTS: dict[Verdict, Words] = {
    "no difference": Words("the same"),
    "within solver gap": Words("within the solver's gap", GAP),
    "within sampling error": Words("within the sampling error", LUCK),
    "rests on one day": Words("mostly from one day", LUCK),
    "untested": Words("not tested against luck", LUCK),
    "clear": Words(""),
}


def marked(text: str, verdict: Verdict) -> str:
    """With any mark of doubt, which stays on the same line."""
    return f"{text}\N{NO-BREAK SPACE}{mark}" if (mark := VERDICTS[verdict].mark) else text
