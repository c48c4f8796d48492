import highspy
import numpy as np
import pytest
from scipy import sparse

from ndcgem.clearing.gas.linear import linear_program, solves


class LosesDigitsInPresolve(highspy.Highs):
    def run(self):
        self.has_presolved = self.getOptionValue("presolve")[1] != "off"
        return super().run()

    def getModelStatus(self):
        return highspy.HighsModelStatus.kUnknown if self.has_presolved else super().getModelStatus()


def most_of_x_within(limit):
    """Maximise x in 0..5, where 2 x ≤ limit."""
    highs = LosesDigitsInPresolve()
    highs.silent()
    limits, row_limits = np.array([[0.0], [5]]), np.array([[-np.inf], [limit]])
    highs.passModel(linear_program(-np.ones(1), limits, sparse.csc_array([[2.0]]), row_limits))
    return highs


def test_an_optimum_that_presolve_spoils_is_found_without_it():
    highs = most_of_x_within(3)
    assert solves(highs)
    assert highs.getSolution().col_value == pytest.approx([1.5])
    assert highs.getSolution().row_dual == pytest.approx([-0.5])
    assert highs.getOptionValue("presolve")[1] == "choose"


def test_an_infeasible_program_stays_unsolved():
    assert not solves(most_of_x_within(-1))


def test_a_failure_leaves_no_basis_for_the_next_solve():
    highs = most_of_x_within(-1)
    highs.setOptionValue("presolve", "off")
    assert not solves(highs)
    assert not highs.getBasis().valid
