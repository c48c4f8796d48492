import subprocess
import sys

import pytest

SCRIPT = """
import sys

import highspy


def own_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    x = highs.addIntegral(0, 10)
    highs.addConstr(2 * x <= 7)
    highs.maximize(x)
    assert highs.getObjectiveValue() == 3, (threads, highs.getModelStatus())


own_solve(4)

import ndcgem


def clear(market, threads=None):
    class Busy(ndcgem.Strategy):
        def nominate(self, view):
            if threads is not None:
                own_solve(threads)
            return 500

    settings = {"agents.gfu_strategy": "busy", "solver.gas": "slp", "solver.bound": True}
    results = ndcgem.clear(sys.argv[1], market=market, settings=settings, strategies={"busy": Busy})
    return results.dispatch.to_csv() + results.gas_prices.to_csv()


for market in ("joint", "segregated"):
    first = clear(market)
    for threads in (0, 1, 2, 4):  # zero is the default
        own_solve(threads)
        assert clear(market, threads) == first
own_solve(2)
"""


@pytest.mark.slow
def test_the_users_highs_solves_and_ours_share_a_process(cases):
    subprocess.run([sys.executable, "-c", SCRIPT, cases / "one-pipe"], check=True)
