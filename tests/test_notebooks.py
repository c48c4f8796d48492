"""A notebook's stored output can be read in any viewer."""

import json
import re
from pathlib import Path

import pytest

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)
def test_a_notebook_is_stored_as_one_clean_run_left_it(file):
    cells = [cell for cell in json.loads(file.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert outputs
    for output in outputs:
        assert output["output_type"] != "error" and output.get("name") != "stderr"
        data = output.get("data", {})
        assert "application/vnd.plotly.v1+json" not in data, "only a picture shows in every viewer"
        assert not re.search(
            r"/(tmp|home|Users)/", str([data.get("text/plain"), output.get("text")])
        )
