"""Linear programs on HiGHS."""

import highspy
import numpy as np
from scipy import sparse

from ndcgem.clearing.highs import own_thread_pool, run_until
from ndcgem.scenarios.arrays import Floats

OPTIMAL = highspy.HighsModelStatus.kOptimal


def new_highs(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS does not accept {name} = {value}")
    return highs


def linear_program(
    cost: Floats, limits: Floats, matrix: sparse.csc_array, row_limits: Floats
) -> highspy.HighsLp:
    """Limits are [least and greatest, column or row]."""
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = cost
    lp.col_lower_, lp.col_upper_ = np.ascontiguousarray(limits)
    lp.row_lower_, lp.row_upper_ = np.ascontiguousarray(row_limits)
    lp.a_matrix_.start_ = matrix.indptr
    lp.a_matrix_.index_ = matrix.indices
    lp.a_matrix_.value_ = matrix.data
    return lp


@own_thread_pool()
def run(highs: highspy.Highs) -> highspy.HighsModelStatus:
    highs.run()
    return highs.getModelStatus()


@own_thread_pool()
def solves(highs: highspy.Highs) -> bool:
    if run_until(highs, (OPTIMAL,)) == OPTIMAL:
        return True
    # Callers change the program and try again, and a failure's basis is a poor start.
    highs.clearSolver()
    return False
