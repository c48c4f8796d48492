"""Results beside what was observed: the pairs, which are stored, and their scores."""

from pathlib import Path

import numpy as np
import pandas as pd

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.spreadsheet import escape, unescape
from ndcgem.simulator.results.store.files import atomic, writing
from ndcgem.simulator.results.store.folder import SCORE, SCORE_PAIRS

KEYS = ("series", "unit", "step", "market")
PAIRS = (*KEYS, "time", "observed", "simulated")


def scores_of(pairs: pd.DataFrame) -> pd.DataFrame:
    """R² is the share of the observed variance that the simulation leaves no error for."""
    error = pairs["simulated"] - pairs["observed"]
    groups = pairs.assign(bias=error, error=error.abs(), square=error**2).groupby(
        [*KEYS], sort=False
    )
    table = groups[["observed", "simulated", "bias", "error", "square"]].mean()
    variance, square = groups["observed"].var(ddof=0), table.pop("square")
    table.insert(0, "periods", groups.size())
    r2 = 1 - square / variance.where(variance > 1e-20 * table["observed"] ** 2)
    return table.assign(rms_error=np.sqrt(square), r2=r2).reset_index()


def save_scores(folder: Path, pairs: pd.DataFrame) -> None:
    for name, table in ((SCORE_PAIRS, pairs), (SCORE, scores_of(pairs))):
        with writing(folder), atomic(folder / name) as file:
            safe = table.assign(unit=table["unit"].map(escape))
            safe.to_csv(file, index=False, lineterminator="\n")


def read_pairs(folder: Path) -> pd.DataFrame:
    """Empty if the results were never scored."""
    if not (path := folder / SCORE_PAIRS).exists():
        return pd.DataFrame(columns=PAIRS)
    kinds = dict.fromkeys(PAIRS, str) | {"observed": float, "simulated": float}
    try:
        pairs = pd.read_csv(path, usecols=PAIRS, dtype=kinds, keep_default_na=False)
    except ValueError as error:
        raise InputError(f"{path}: cannot be read: {error}. Run `ndcgem score` again") from None
    return pairs.assign(unit=pairs["unit"].map(unescape))
