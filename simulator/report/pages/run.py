"""The report of `run`, `clear` or `evaluate`."""

from pathlib import Path

from ndcgem.simulator.report.charts import costs, payments
from ndcgem.simulator.report.charts.diagram import MOST_LABELS
from ndcgem.simulator.report.charts.story import STORY
from ndcgem.simulator.report.pages import brief, days
from ndcgem.simulator.report.pages.adequacy import availability, uplift
from ndcgem.simulator.report.pages.answer import actual_path, answers, other_days
from ndcgem.simulator.report.pages.cautions import run_cautions
from ndcgem.simulator.report.pages.expected_tables import (
    expected_statements,
    expected_tables,
    legend,
)
from ndcgem.simulator.report.pages.gains import gains
from ndcgem.simulator.report.pages.observed import score_charts, score_tables
from ndcgem.simulator.report.pages.owners import owners
from ndcgem.simulator.report.pages.packing import pack
from ndcgem.simulator.report.pages.rendering import write_page
from ndcgem.simulator.report.pages.statements import statements
from ndcgem.simulator.report.pages.totals import real_costs, reliability
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import period
from ndcgem.simulator.results import remarks
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.scores import read_pairs


def write_report(folder: Path) -> Path:
    run = Run(StoredResults(folder))
    counted = bool(run.days)
    packed, pairs = days.pack_days(run), read_pairs(run.results.folder)
    observed = score_charts(pairs)
    lead = (
        costs.saving if run.markets[1:] else costs.cost,
        payments.gains,
        payments.gfu_statements,
    )
    story = STORY * (run.command == "run" and len(run.days) > 1)
    expected = expected_tables(run) if run.replayed else []
    data: dict[str, object] = {
        "costs": pack({chart.name: chart.draw(run) for chart in lead}, digits=7),
        "story": pack({chart.name: chart.draw(run) for chart in story}, digits=4),
        "observed": pack({chart.name: chart.draw() for chart in observed}, digits=4),
        "days": packed,
    }
    return write_page(
        Path(folder),
        "run.html",
        data,
        run=run,
        info=run.results.info,
        period=period(run.results.info["days"]),
        answers=answers(run),
        brief=brief.reliability(run) + brief.largest_transfer(run),
        expected=expected + expected_statements(run) if expected else [],
        legend=" ".join([legend(run, expected), *other_days(run)]),
        actual=actual_path(run),
        story_charts=story,
        presets=remarks.presets([run.results.info]),
        cautions=run_cautions(run),
        totals=[real_costs(run), reliability(run), *availability(run), *uplift(run)]
        if counted
        else [],
        gains=gains(run) + owners(run) if counted and run.command == "run" else [],
        statements=statements(run),
        notes=remarks.notes(run.results),
        losses=remarks.losses(run.results, run.days),
        scores=score_tables(pairs),
        observed_charts=observed,
        dates=list(packed),
        gfu_choices=[label for label, _ in days.gfu_choices(run)],
        cost_charts=lead,
        day_charts=days.DAY_CHARTS,
        gfu_charts=days.GFU_CHARTS,
        networks=days.NETWORKS,
        large_network=max(len(run.case.buses), len(run.case.gas_nodes)) > MOST_LABELS,
    )
