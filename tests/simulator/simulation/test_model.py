"""The model as Mesa's users meet it. `one-pipe` is solved by hand in test_one_pipe.py."""

import inspect

import mesa
import numpy as np
import pandas as pd
import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from tests.tiny_runs import write_tiny_case


def test_a_step_settles_a_day_and_collects_it(cases):
    model = ndcgem.Model(cases / "one-pipe", market="segregated")
    assert isinstance(model, mesa.Model)
    assert model.running
    model.step()
    assert (model.steps, model.running) == (1, False)
    (day,) = model.datacollector.get_model_vars_dataframe().itertuples()
    assert (day.date, day.status) == ("2026-01-05", "optimal")
    assert day.realised_cost == pytest.approx(101_536)
    agents = model.datacollector.get_agent_vars_dataframe().set_index("name")
    # The GFU burns 800, 500 and 500 kcf/h. It sold 44 MW at 20, and the rest at 20, 60 and 60.
    profit = 24 * 44 * 20 + 8 * (36 * 20 + 2 * 6 * 60) - 2 * 14_400 - 1536
    assert agents.loc["gas", ["energy", "gas", "fees", "profit"]].tolist() == pytest.approx(
        [1440, 14_400, 1536, profit]
    )
    assert agents["fees"].sum() == pytest.approx(1536)
    assert agents[["energy", "gas"]].sum().tolist() == pytest.approx([0, 0], abs=1e-3)
    assert agents["profit"].sum() == pytest.approx(-101_536)


def test_it_holds_the_participants(cases):
    model = ndcgem.Model(cases / "one-pipe")
    by_type = [sorted(agents.get("name")) for agents in model.agents_by_type.values()]
    assert ["coal", "oil"] in by_type
    assert ["gas"] in by_type
    gas_loads = model.agents.select(lambda agent: agent.role == "gas_load")
    assert gas_loads.get("name") == ["homes", "mill"]


@pytest.mark.slow
def test_it_runs_to_the_end_of_the_data_as_the_command_does(tmp_path):
    case = write_tiny_case(tmp_path / "case", days=3)
    model = ndcgem.Model(case, market="segregated", seed=np.int64(3), settings={"wind.samples": 9})
    model.run_model()
    model.step()
    collected = model.datacollector.get_model_vars_dataframe()
    results = ndcgem.run(case, markets=["segregated"], seed=3, settings={"wind.samples": 9})
    both = (frame.drop(columns="seconds") for frame in (collected, results.summary))
    pd.testing.assert_frame_equal(*both, check_dtype=False)
    assert model.tables["summary"]["date"].item() == "2026-01-07"


@pytest.mark.parametrize("processes", [1, 2])
@pytest.mark.slow
def test_batch_run_gives_each_day_its_own_agents(tmp_path, processes):
    case = str(write_tiny_case(tmp_path / "case", days=2))
    parameters = {"case": case, "market": ["joint", "segregated"]}
    options = {"data_collection_period": 1, "display_progress": False}
    rows = pd.DataFrame(mesa.batch_run(ndcgem.Model, parameters, processes, **options))
    days = rows.groupby(["market", "date"]).agg({"profit": "sum", "realised_cost": "first"})
    assert len(days) == 4
    np.testing.assert_allclose(-days["profit"], days["realised_cost"])


def test_batch_run_gives_each_seed_its_own_run(tmp_path):
    case = str(write_tiny_case(tmp_path / "case", days=1))

    def costs(parameters, **options):
        rows = mesa.batch_run(ndcgem.Model, parameters, display_progress=False, **options)
        return {row["seed"]: row["realised_cost"] for row in rows}

    found = costs({"case": case, "seed": [1, 2]})
    assert found[1] != found[2]
    assert found[2] == ndcgem.run(case, markets=["joint"], seed=2).summary["realised_cost"].item()
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        assert costs({"case": case}, rng=[1, 2]) == found


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"market": "jiont"}, "did you mean `joint`"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": 1, "rng": 2}, "give only one"),
        ({"days": 2}, "does not have 2 days"),
        ({"settings": {"agents.gfu_strategy": "hunch"}}, "no strategy 'hunch'"),
    ],
)
def test_bad_arguments_are_refused(cases, arguments, problem):
    with pytest.raises(ndcgem.InputError, match=problem):
        ndcgem.Model(cases / "one-pipe", **arguments)


def test_settings_are_not_dropped_for_a_case_already_read(cases):
    with pytest.raises(ndcgem.InputError, match="not a case already read"):
        ndcgem.Model(load_case(cases / "one-pipe"), settings={"system.wind_scale": 2})
