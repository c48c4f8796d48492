"""The report of a study."""

from pathlib import Path

from ndcgem.simulator.report.charts.ladder import ladder
from ndcgem.simulator.report.charts.outcomes import difference, effect, level, step
from ndcgem.simulator.report.outcomes import Outcome, outcomes
from ndcgem.simulator.report.pages.cautions import STATUS, violated
from ndcgem.simulator.report.pages.findings import findings, study_answers
from ndcgem.simulator.report.pages.packing import pack
from ndcgem.simulator.report.pages.rendering import write_page
from ndcgem.simulator.report.pages.study_tables import (
    adequacy_table,
    cost_table,
    gains_table,
    ladder_tables,
)
from ndcgem.simulator.report.wording import count, percent, period
from ndcgem.simulator.results.ladders import ladders
from ndcgem.simulator.results.remarks import presets
from ndcgem.simulator.results.study import StudyResults, notes_on, records_of
from ndcgem.simulator.results.sweeps import Sweep, sweeps

_CHARTS = (level, difference, effect, step)
_TABLED = ("loss_hours", "loss_days")


def write_study_report(folder: Path) -> Path:
    study = StudyResults(folder)
    shown = [each for each in outcomes(study.info["units"]).values() if each.column not in _TABLED]
    cuts = list(sweeps(study))
    failures = [f"{run['label']}: {why}" for run in study.info["runs"] for why in run["failures"]]
    climbs, money = list(ladders(study)), study.info["units"]["currency"]
    return write_page(
        Path(folder),
        "study.html",
        {
            "sweeps": [pack(_content(sweep, shown), digits=7) for sweep in cuts],
            "ladders": pack([{ladder.name: ladder.draw(each, money)} for each in climbs], digits=7),
        },
        info=study.info,
        period=period(study.info["days"]),
        answers=study_answers(study),
        presets=presets(records_of(study)),
        cautions=_cautions(study),
        failures=failures,
        costs=cost_table(study),
        gains=gains_table(study),
        adequacy=adequacy_table(study),
        ladders=[(each.title, ladder_tables(each, money)) for each in climbs],
        ladder=ladder,
        replayed="replays" in study.totals,
        sweeps=[_label(sweep) for sweep in cuts],
        outcomes=shown,
        charts=_CHARTS,
    )


def _content(sweep: Sweep, shown: list[Outcome]) -> dict[str, object]:
    return {
        outcome.column: {
            "findings": findings(sweep, outcome),
            "charts": {chart.name: chart.draw(sweep, outcome) for chart in _CHARTS},
        }
        for outcome in shown
    }


def _label(sweep: Sweep) -> str:
    held = ", ".join(f"{setting} = {value}" for setting, value in sweep.held.items())
    return f"{sweep.setting}, with {held}" if held else sweep.setting


def _cautions(study: StudyResults) -> list[str]:
    totals, cautions = study.totals, violated(study.violations)
    status, runs = totals["status"], count(len(totals), "run")
    if failed := (status == "failed").sum():
        cautions.append(
            f"{failed} of {runs} failed. A level with a failed seed is left out, and a difference "
            "uses the seeds in which both sides finished."
        )
    if (limited := status == "work_limit").any():
        cautions.append(
            f"Not proven optimal: in {limited.sum()} of {runs}, {STATUS['work_limit']} on some "
            f"day. The largest proven gap is {percent(totals['gap'][limited].max())}."
        )
    if unconverged := (status == "gas_unconverged").sum():
        cautions.append(
            f"Not proven optimal: in {unconverged} of {runs}, {STATUS['gas_unconverged']} on some "
            "day, whose schedule may ask for more gas than it can carry."
        )
    return cautions + notes_on(study.differences, study.effects, study.variants)
