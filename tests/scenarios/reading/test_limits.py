"""Input past a stated limit is refused with its place, before it takes time or memory."""

import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers import import_case, json_file, matlab
from ndcgem.scenarios.loading import load_case, parse_override
from ndcgem.scenarios.reading import rows, series_table
from ndcgem.scenarios.reading.settings import read_toml
from tests.scenarios.editing import copy_of, problems_of
from tests.scenarios.importers.importing import POWER, imported, saved

DOTS = "a" + ".a" * 40_000


@pytest.mark.parametrize(
    "line",
    [
        f"{DOTS} = 1",
        f"[{DOTS}]",
        f"x = {{ {DOTS} = 1 }}",
        "a" + ' . "=,#"' * 40_000 + " = 1",
        f"x = ['''a'''', {{ {DOTS} = 1 }}]",
        "x = " + "[" * 5000,
        "x = " + "{ a = " * 5000,
    ],
    ids=range(7),
)
def test_deep_toml_is_refused(tmp_path, line):
    (tmp_path / "deep.toml").write_text(f'name = """\\"""\n"""\n{line}\n')
    with pytest.raises(InputError, match=r"deep\.toml, line 3: over the limit of 16 levels"):
        read_toml(tmp_path / "deep.toml")


def test_dots_and_brackets_in_texts_comments_and_numbers_are_no_depth(tmp_path):
    noise, numbers = ".[{" * 50, [0.5] * 50
    text = f"a = '{noise}'\nb = \"\\\"{noise}\" # {noise}\nc = '''\n{noise}'''\nd = {numbers}"
    (tmp_path / "flat.toml").write_text(text)
    assert read_toml(tmp_path / "flat.toml") == {
        "a": noise,
        "b": f'"{noise}',
        "c": noise,
        "d": numbers,
    }


@pytest.mark.parametrize("text", [f"{DOTS}=1", f"name={{{DOTS}=1}}", "name=" + "[" * 5000], ids=len)
def test_a_deep_override_is_refused(text):
    with pytest.raises(InputError, match=r"^override .{,80}: over the limit of 16 levels"):
        load_case("example", dict([parse_override(text)]))


def test_a_number_too_long_to_print_is_refused():
    with pytest.raises(InputError, match="a number or key is over 1,000 long"):
        parse_override("wind.scenarios=0x" + "f" * 9000)


@pytest.mark.parametrize(
    ("file", "text", "last"),
    [
        ("case.toml", "".join(f"k{n} = 1\n" for n in range(5000)), "case.toml: and 4980 more"),
        ("unit_curves.csv", "unit,mw,per_hour\n" + "a,x,1\n" * 5000, "and over 980 more"),
        ("buses.csv", "name\n" + "".join(f"b{n}\n" for n in range(11)), "limit of 10 rows"),
    ],
    ids=range(3),
)
def test_a_case_with_too_much(cases, tmp_path, monkeypatch, file, text, last):
    monkeypatch.setattr(rows, "MAX_NAMED_ROWS", 10)
    folder = copy_of(cases / "one-pipe", tmp_path)
    (folder / file).write_text(text)
    problems = problems_of(folder)
    assert len(problems) <= 21 and problems[-1].endswith(last)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", "[" * 5000, "nested too deeply"),
        ("a.json", "[" + "{}," * 6000, "limit of 6,000 objects and lists"),
        ("a.m", "mpc.bus = " + "[" * 2000 + "]" * 2000, "is MATLAB code"),
        ("a.m", "mpc.bus = [" + "1 " * 6000, "limit of 6,000 words"),
        ("a.m", POWER.read_text() + f"\nmpc.gencost = [2 0 0 21 {'0 ' * 21}];", "20 terms"),
    ],
    ids=range(5),
)
def test_a_network_with_too_much(tmp_path, monkeypatch, name, text, cause):
    monkeypatch.setattr(json_file, "MAX_JSON_PARTS", 6000)
    monkeypatch.setattr(matlab, "MAX_MATLAB_TOKENS", 6000)
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        import_case(tmp_path / name)


def test_a_few_rows_that_would_fill_the_memory(tmp_path, monkeypatch):
    times = ("2000-01-01 00:00", "2000-01-01 00:01", "2000-01-01 00:02", "2002-01-01 00:00")
    header = "time,load," + ",".join(f"c{n}" for n in range(60))
    path = saved(tmp_path, header, [time + ",1" * 61 for time in times])
    with pytest.raises(InputError, match="over the limit of 50,000,000 values"):
        imported(path, fill_gaps=True)
    monkeypatch.setattr(series_table, "MAX_SERIES", 50)
    with pytest.raises(InputError, match="over the limit of 50 series"):
        imported(path)
