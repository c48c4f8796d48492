"""A statement for each GFU, market beside market."""

import pandas as pd

from ndcgem.simulator.report.pages.tables import Row, Table, largest, row
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import capitalised, number


def statements(run: Run) -> list[Table]:
    if run.command == "evaluate":
        samples = run.replayed.accounts().query("role == 'gfu'").groupby("party", sort=False)
        return [_across_samples(run, str(unit), rows) for unit, rows in samples]
    accounts = run.accounts[run.accounts["role"] == "gfu"].groupby("party", sort=False)
    return [_statement(run, str(unit), days) for unit, days in accounts]


def _statement(run: Run, unit: str, days: pd.DataFrame) -> Table:
    total = days.groupby("market").sum(numeric_only=True).loc[list(run.markets)]
    total = total.drop(columns=["scarce_mwh", "lost_opportunity"])
    own_profit = total["profit"] - total["make_whole"]
    profit, buy_back, take = total.pop("profit"), total.pop("buy_back"), total.pop
    always = {
        "Revenue from energy": take("da_energy") + take("rt_energy") + buy_back,
        "Gas bill": take("gas"),
        "Deviation fees": take("gas_deviation"),
        "Buy-backs for lack of gas": -buy_back,
        "Non-delivery penalties": take("non_delivery"),
        "Make-whole payments": take("make_whole"),
    }
    if_any = {
        "Reserve": take("reserve"),
        "Pay for performance": take("performance"),
        "Pipeline rights": take("gas_rights"),
        "Pipeline capacity": take("gas_capacity") + take("firm_transport"),
        "Carbon": take("carbon"),
        "Your own rules": take("rules"),
        "Pipeline's uplift": take("uplift"),
        "Starts, stops and stored fuel": -take("own_cost"),
    }
    # Any other item goes by its column's name, so the lines always add up to the profit.
    if_any |= {capitalised(item.replace("_", " ")): total[item] for item in total.columns}
    scale = largest([*always.values(), *if_any.values()])
    lines = always | {
        label: amounts
        for label, amounts in if_any.items()
        if number(largest(amounts), scale) != "0"
    }
    worst = days.loc[days.groupby("market")["profit"].idxmin()].set_index("market").loc[total.index]
    rows = [
        *(row(label, amounts, scale) for label, amounts in lines.items()),
        row("Profit", profit, scale, "total"),
        row("without make-whole", own_profit, scale, "aside"),
        Row("which covers its costs", [_covers(each, scale) for each in own_profit], "aside"),
        row("on its worst day", worst["profit"], scale, "aside"),
        Row("which was", worst["date"].tolist(), "aside"),
    ]
    return Table(f"{unit}, {run.money}", run.markets, rows)


def _covers(profit: float, scale: float) -> str:
    return "yes" if profit > 0 or number(-profit, scale) == "0" else "no"


def _across_samples(run: Run, unit: str, samples: pd.DataFrame) -> Table:
    samples = samples.assign(shortfall=samples["shortfall"].where(lambda s: s > run.gas_noise, 0))
    rows = []
    labels = {"fees": f"Deviation fees, {run.money}", "shortfall": f"Gas lacked, {run.gas}"}
    for column, label in labels.items():
        spread = samples.groupby("market")[column].describe([0.95]).loc[list(run.markets)]
        rows += [
            row(f"{label}: mean", spread["mean"]),
            row("95th percentile", spread["95%"], kind="aside"),
            row("worst sample", spread["max"], kind="aside"),
        ]
    return Table(unit, run.markets, rows)
