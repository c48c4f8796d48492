"""Only the name `ndcgem` is taken, so a user's own modules may have any other."""

import subprocess
import sys

import pytest

from tests.tiny_runs import STRATEGIES

SCRIPT = """
import sys
import agents, clearing, scenarios, simulator
import ndcgem

settings = {"agents.gfu_strategies": {"gas": "agents:Fixed"}}
results = ndcgem.run(sys.argv[1], settings=settings, workers=2)
print(results.summary["realised_cost"].round().tolist(), scenarios.MINE)
"""


@pytest.mark.slow
def test_a_script_runs_beside_its_own_agents_and_scenarios(cases, tmp_path):
    (tmp_path / "agents.py").write_text(STRATEGIES)
    for name in ("clearing", "scenarios", "simulator"):
        (tmp_path / f"{name}.py").write_text("MINE = True")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", cases / "one-pipe"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[95520.0, 101536.0] True\n", done.stderr
