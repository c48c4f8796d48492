"""Slips in a region's tables are named with their file and row."""

import shutil

import pandas as pd
import pytest

from ndcgem import InputError
from ndcgem.scenarios.loading import load_case


@pytest.mark.parametrize(
    ("table", "column", "value", "cause"),
    [
        ("gas_stores", "initial", 1e12, "capacity"),
        ("units", "tank", "nowhere", "nowhere"),
        ("pipes", "weymouth", 3, "pressure"),
    ],
)
def test_the_cause_is_named(cases, tmp_path, table, column, value, cause):
    path = shutil.copytree(cases / "region", tmp_path / "region") / f"{table}.csv"
    pd.read_csv(path).assign(**{column: value}).to_csv(path, index=False)
    with pytest.raises(InputError, match=rf"\.csv, row \d.*{cause}"):
        load_case(path.parent)
