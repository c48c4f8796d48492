from pathlib import Path

import pytest

from ndcgem.simulator.study.checking import checked_study
from tests.tiny_runs import command

EXAMPLES = sorted((Path(__file__).parents[3] / "examples" / "studies").glob("*.toml"))


def dry_run(tmp_path, text):
    (tmp_path / "s.toml").write_text(f'case = "example"\n{text}')
    result = command("study", tmp_path / "s.toml", "--dry-run", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    return result


def test_a_dry_run_counts(tmp_path):
    text = "days = 3\nseeds = [0, 1]\n[sweep]\nsystem.wind_scale = [1, 2, 3]"
    printed = dry_run(tmp_path, text).stdout
    assert printed.startswith("12 runs")
    assert "36 of 36" in printed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[sweep]\n"system.wind_scal" = [1]', "wind_scale"),
        ('[sweep]\n"system.wind_scale" = [1, -1]', "-1"),
        ('[sweep]\n"system.wind_scale" = 2', "valid list"),
        ('[sweep]\n"system.wind_scale" = []', "at least 1"),
        ('[sweep]\n"system.wind_scale" = [1, 1.0]', "listed twice"),
        ('[sweep]\n"agents.gfu_strategy" = ["persistence", "luck"]', "luck"),
        ("[set]\nwind.scenarios = 2\n[sweep]\nwind.scenarios = [3]", "in both"),
        ("seed = [1]", "did you mean `seeds`"),
        ("[variants.a]\n[variants.b]\nwind.scenario = 2", "variant 'b': override wind.scenario"),
        ("[variants.a]\nwind.scenarios = 2\n[sweep]\nwind.scenarios = [3]", "also in [sweep]"),
        ("[variants.a]\n[sweep]\nvariant = [3]", "unknown setting"),
        ("[variants]\na = 2", "[variants.NAME]"),
        ('variants = ["a"]', "[variants.NAME]"),
        ('[variants.""]', "a name needs"),
        ('[variants."a\\nb"]', "a name needs"),
        ("days = ", "not valid TOML"),
    ],
)
def test_mistakes_are_refused(tmp_path, text, cause):
    result = dry_run(tmp_path, text)
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.parametrize(
    "file", sorted(EXAMPLES[0].parents[1].glob("findings/*.toml")), ids=lambda file: file.stem
)
def test_the_findings_studies_are_valid(file, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(file.parent)
    assert len(checked_study(file, tmp_path, resume=False, plugins=["stocked_fuel"]).runs) > 1


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_the_examples_are_valid_and_small(file, tmp_path):
    study = checked_study(file, tmp_path, resume=False)
    assert len({run.folder for run in study.runs}) == len(study.runs)
    assert len(study.runs) * study.days_per_run <= 100
