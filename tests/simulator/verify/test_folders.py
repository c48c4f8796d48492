"""`ndcgem verify` on the folders of each command."""

import json
import shutil

import pandas as pd
import pytest

from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.verify import verify_results
from tests.simulator.verify.valley import assert_names
from tests.small_cases import town
from tests.tiny_runs import command

COMMANDS = {
    "run": ("run", "--workers", 1),
    "parquet": ("run", "--days", 1, "--markets", "foresight", "--format", "parquet"),
    "clear": ("clear",),
    "evaluate": ("evaluate", "--samples", 3, "--workers", 1),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    write_case(town(days=2), root / "case")
    for name, (verb, *options) in COMMANDS.items():
        done = command(verb, root / "case", *options, "--out", root / name)
        assert done.exit_code == 0, done.output
    return root


@pytest.fixture
def copy_of(made, tmp_path):
    return lambda name: shutil.copytree(made / name, tmp_path / name)


def replace_text(path, old, new, count=1):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, count), encoding="utf-8")


def edit_record(folder, **changes):
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    (folder / "run.json").write_text(json.dumps(record | changes), encoding="utf-8")


@pytest.mark.parametrize("name", COMMANDS)
def test_sound_results_exit_0(made, name):
    done = command("verify", made / name)
    assert (done.exit_code, done.output.endswith("no violations.\n")) == (0, True), done.output


@pytest.mark.parametrize("name", COMMANDS)
def test_a_violation_is_named_and_exits_1(copy_of, name):
    (path,) = copy_of(name).glob("dispatch.*")
    suffix = path.suffix[1:]
    frame = getattr(pd, f"read_{suffix}")(path)
    frame.loc[(frame["name"] == "coal") & (frame["time"] == "2026-01-05 07:00"), "da_mw"] = 101
    getattr(frame, f"to_{suffix}")(path, index=False)
    done = command("verify", path.parent)
    assert done.exit_code == 1
    assert "2026-01-05 07:00, coal: da_mw is 101, above its maximum of 100" in done.output


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("replays", "load_shed_mwh", 5000, ("replay 1", "above the load of 4800")),
        ("replays", "gas_shortfall", 9999, ("replay 1", "its GFUs' sum")),
        ("replays", "realised_cost", None, ("1: replays.realised_cost is empty",)),
        ("replay_accounts", "shortfall", 9999, ("replay 1", "its GFUs' sum")),
        ("replay_accounts", "fees", -1, ("coal in replay 1", "negative")),
        ("replay_prices", "p05", 999, ("00:00", "above p95")),
    ],
)
def test_an_altered_sample_is_named(copy_of, table, column, value, words):
    path = copy_of("evaluate") / f"{table}.csv"
    frame = pd.read_csv(path).astype({column: float})
    frame.loc[0, column] = value
    frame.to_csv(path, index=False)
    assert_names(verify_results(path.parent), *words)


@pytest.mark.parametrize(
    ("market", "date"), [("joint", "2026-01-09"), ("foresight", "2026-01-05"), ("joint", "noon")]
)
def test_a_row_of_no_day_is_named(copy_of, market, date):
    folder = copy_of("run")
    with (folder / "ledger.csv").open("a", encoding="utf-8") as file:
        file.write(f"{market},{date},operator,coal,uplift,5\n")
    assert verify_results(folder) == [f"{market}, {date}, ledger: the run has no such rows"]


def test_a_missing_day_is_named(copy_of):
    path = copy_of("run") / "summary.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert verify_results(path.parent) == [
        "segregated, 2026-01-06, summary: its row of summary is missing"
    ]


def test_a_record_cannot_hide_days(copy_of):
    folder = copy_of("run")
    edit_record(folder, finished_days={"joint": 2, "segregated": 1})
    assert_names(verify_results(folder), "its state is finished, but segregated has 1 of 2 days")


def test_a_case_that_differs_from_the_record_is_named(copy_of):
    folder = copy_of("clear")
    replace_text(folder / "case" / "case.toml", "repair_h = 24", "repair_h = 9")
    assert verify_results(folder) == [
        "run.json: settings.surprises.repair_h is 24, but in case/case.toml it is 9"
    ]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "dispatch.csv").unlink(), "dispatch.csv: is missing"),
        (lambda folder: replace_text(folder / "dispatch.csv", "da_mw", "mw"), "cannot be read"),
        (lambda folder: edit_record(folder, days=["2030-01-01"]), "not consecutive days"),
        (lambda folder: edit_record(folder, markets=["barter"]), "no such market"),
    ],
)
def test_a_damaged_folder_is_bad_input(copy_of, damage, message):
    folder = copy_of("clear")
    damage(folder)
    done = command("verify", folder)
    assert done.exit_code == 2
    assert message in done.output
