"""`parallel_env` and `incentives`, on `one-pipe` with a pipe that is never full."""

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import ndcgem
from ndcgem.scenarios.writer import write_case
from tests.small_cases import COAL, GAS, NO_GAS, OIL, calm_town, pipe, unit
from tests.tiny_runs import command, write_tiny_case


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    """The GFU makes 60 MW at 20, and oil would at 60."""
    folder = tmp_path_factory.mktemp("calm") / "case"
    free = {"market.gas_overtake_fee": 0, "market.gas_undertake_fee": 0}
    tables = {"units": [COAL, GAS | {"owner": "acme"}, OIL], "pipes": [pipe("well", "city", 4000)]}
    write_case(calm_town(free, days=3, load=160, **tables), folder)
    return folder


def test_it_passes_pettingzoos_own_tests(tmp_path):
    case = write_tiny_case(tmp_path / "case", days=2)
    parallel_api_test(ndcgem.parallel_env(case, agents=["gas", "mill"], days=2), num_cycles=3)
    parallel_seed_test(lambda: ndcgem.parallel_env(case, agents=["gas", "well"], days=2), 1)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_a_reward_is_the_profit_of_the_day_settled_meanwhile(calm, market):
    env = ndcgem.parallel_env(calm, agents=["acme"], days=3, market=market)
    observations, infos = env.reset(seed=0)
    assert env.observation_space("acme").contains(observations["acme"])
    assert infos["acme"] == {"date": "2026-01-05", "participants": ["gas"]}
    rewards = [env.step({"acme": [[markup], [0]]})[1]["acme"] for markup in (10, 20, 1)]
    np.testing.assert_allclose(rewards, 24 * 60 * np.array([0, 10, 20 + 1]), atol=0.1)
    with pytest.raises(ndcgem.InputError, match="call reset"):
        env.step({})


def test_copies_with_neighbouring_seeds_share_no_episode():
    env = ndcgem.parallel_env("example", agents=["ccgt"], days=1)

    def episodes(seed):
        return [env.reset(seed=each)[0]["ccgt"].tobytes() for each in (seed, None, None)]

    first = episodes(5)
    assert len({*first, *episodes(6)}) == 6
    assert episodes(5) == first


def test_an_unknown_agent_is_refused(calm):
    with pytest.raises(ndcgem.InputError, match="acme"):
        ndcgem.parallel_env(calm, agents=["acne"])


class Greedy(ndcgem.Bidder):
    def bid(self, view):
        return ndcgem.Bid(markup=np.where(view.hours["clock_hour"] < 12, 10, 50))


def test_incentives_tell_what_was_moved_wasted_and_left(calm, tmp_path):
    """It gains 10 a MWh for half of the day, and leaves the other half to oil, at 40 more."""
    settings, own = {"agents.bidders.acme": "greedy"}, {"greedy": Greedy}
    results = ndcgem.run(
        calm, days=1, markets=["joint"], settings=settings, strategies=own, out=tmp_path / "run"
    )
    assert results.owners.set_index("owner").loc["acme", "profit"] == pytest.approx(7200)
    assert "Profit by owner" in (results.folder / "report.html").read_text()
    table = ndcgem.incentives(results, deviations=1, owners=["acme"], workers=1).set_index("owner")
    assert table.loc["acme", ["mean_markup", "gain"]].tolist() == pytest.approx([30, 7200])
    assert table.loc["(everyone)", "gain"] == pytest.approx(-12 * 60 * 40)
    assert table.loc["acme", "best_deviation"] == "gfu: 2.8 × cost"
    assert table.loc["acme", "deviation_gain_per_day"] == pytest.approx(24 * 60 * 36 - 7200)
    assert "wasted 28,800" in command("incentives", results.folder, "--workers", 1).stdout
    assert command("incentives", results.folder).exit_code == 2


@pytest.mark.slow
def test_without_replays_a_gain_has_an_interval_over_days(tmp_path):
    """Coal adds 10 or 50 to its cost of 10 and, below oil's 100, serves all 60 MW on every day."""
    case = calm_town(
        days=14, load=60, **NO_GAS | {"units": [COAL, unit("oil", (0, 0), (100, 10_000))]}
    )
    write_case(case, tmp_path / "case")
    given = {"settings": {"agents.bidders.coal": "greedy"}, "strategies": {"greedy": Greedy}}
    results = ndcgem.run(tmp_path / "case", days=14, markets=["joint"], workers=1, **given)
    coal = ndcgem.incentives(results, workers=1).set_index("owner").loc["coal"]
    assert coal[["gain", "low", "high"]].tolist() == pytest.approx([14 * 12 * 60 * (10 + 50)] * 3)
