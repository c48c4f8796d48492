"""Input past a stated limit is refused with its place, before it takes time or memory."""

import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case, parse_override
from ndcgem.scenarios.reading.settings import read_toml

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
