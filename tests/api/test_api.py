import dataclasses
import gc
import inspect
import pickle
import subprocess
import sys

import numpy as np
import pytest

import ndcgem

# Released names and arguments are never removed or changed. New keyword arguments may be added.
SHARED = "seed=None settings=None strategies=None out=None format=None"
SIGNATURES = {
    "run": f"case=None * start=None days=None markets=None {SHARED} "
    "resume=False overwrite=False workers=None replays=None plugins=None",
    "clear": f"case=None * date=None market='joint' {SHARED} overwrite=False days=1 plugins=None",
    "evaluate": f"case=None * date=None markets=None samples=1000 {SHARED} "
    "overwrite=False workers=None plugins=None",
    "study": "file * strategies=None out=None format=None resume=False overwrite=False "
    "workers=None scheduler=None plugins=None",
    "incentives": "results * deviations=0 owners=None out=None overwrite=False workers=None "
    "strategies=None plugins=None",
    "parallel_env": "case=None agents=() days=7 * market='joint' start=None settings=None "
    "strategies=None plugins=None",
    "score": "results observed * columns=None settings=None",
    "verify": "results",
    "Model": "case=None market='joint' seed=None settings=None * start=None days=None "
    "strategies=None plugins=None rng=None _checkpoint=None",
    "Results": "folder",
    "StudyResults": "folder",
}


def spelled(function):
    parameters = inspect.signature(function).parameters.values()
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return str(plain).strip("()").replace(",", "")


def public(cls):
    return {name for name in dir(cls) if not name.startswith("_")}


def test_the_public_interface_is_unchanged():
    others = {"Strategy", "GfuView", "InputError", "UnsolvableError", "__version__"}
    others |= {"Bid", "Bidder", "BidderView", "Rule", "RuleView", "Worth"}
    assert set(ndcgem.__all__) == set(SIGNATURES) | others
    assert all(getattr(ndcgem, name) for name in others)
    assert {name: spelled(getattr(ndcgem, name)) for name in SIGNATURES} == SIGNATURES
    assert spelled(ndcgem.Results.table) == "self name market=None date=None"
    assert spelled(ndcgem.Results.by_day) == "self names=None market=None"
    assert public(ndcgem.Results) == {
        "table",
        "by_day",
        "case",
        "markets",
        "violations",
        "figures",
        "savings",
        "owners",
    }
    assert public(ndcgem.StudyResults) == {
        "totals",
        "differences",
        "effects",
        "gains",
        "adequacy",
        "variants",
        "violations",
    }
    assert spelled(ndcgem.Strategy.nominate) == "self view"
    assert public(ndcgem.Strategy) == {"nominate", "renominate", "learn", "bids_for_more"}
    view = "name date min_burn full_burn overtake_fee undertake_fee hours history rng"
    assert {field.name for field in dataclasses.fields(ndcgem.GfuView)} == set(view.split())


@pytest.mark.slow
def test_a_local_strategy_reaches_the_workers(cases):
    class Exact(ndcgem.Strategy):
        def nominate(self, view):
            return 500

    results = ndcgem.run(
        cases / "one-pipe",
        start="2026-01-05",
        settings={"agents.gfu_strategies": {"gas": "exact"}},
        strategies={"exact": Exact},
        workers=2,
    )
    assert set(results.table("gfu_gas", "segregated")["nominated"]) == {500}
    assert ndcgem.verify(results) == []


def test_a_temporary_folder_lives_as_long_as_its_results(cases):
    results = ndcgem.clear(cases / "one-pipe")
    folder = results.folder
    gc.collect()
    assert results.summary["objective"].item() == pytest.approx(71_397.024)
    del results
    gc.collect()
    assert not folder.exists()


def test_a_copy_leaves_the_temporary_folder_to_the_original(cases):
    results = ndcgem.clear(cases / "one-pipe")
    assert results.case
    assert len(pickle.loads(pickle.dumps(results)).summary) == 1
    gc.collect()
    assert results.folder.exists()


IN_A_POOL = """
import gc, multiprocessing, sys
import ndcgem

if __name__ == "__main__":
    case, study = sys.argv[1:]
    with multiprocessing.Pool(1) as pool:
        run = pool.apply(ndcgem.run, [case], {"workers": 2})
        evaluation = pool.apply(ndcgem.evaluate, [case], {"samples": 2, "workers": 2})
        swept = pool.apply(ndcgem.study, [study], {"workers": 2})
        pool.apply(gc.collect)
    print(*(round(cost) for each in (run.summary, swept.totals) for cost in each.realised_cost))
    print(len(evaluation.replays))
    folder = run.folder
    del run
    gc.collect()
    print(folder.exists())
"""


@pytest.mark.slow
def test_the_workers_of_a_pool_simulate_and_hand_their_results_back(cases, tmp_path):
    (tmp_path / "pool.py").write_text(IN_A_POOL)
    (tmp_path / "study.toml").write_text(f"case = '{cases / 'one-pipe'}'")
    arguments = [tmp_path / "pool.py", cases / "one-pipe", tmp_path / "study.toml"]
    printed = subprocess.check_output([sys.executable, *arguments], text=True)
    # The costs are solved by hand in test_one_pipe.py.
    assert printed.splitlines() == ["95520 101536 95520 101536", "4", "False"]


def test_numpy_values_count_as_python_values(cases):
    results = ndcgem.evaluate(
        cases / "one-pipe",
        date=np.datetime64("2026-01-05", "ns"),
        markets=np.array(["joint"]),
        samples=np.int32(2),
        seed=np.uint64(7),
        workers=np.int8(1),
        settings={
            "solver.gap": np.float32(0.01),
            "market": {"lookahead_h": np.array(0)},
            "rules.fast_starts": np.False_,
        },
    )
    assert (results.info["seed"], results.info["samples"]) == (7, 2)
    assert repr(results.info["overrides"]) == (
        "{'solver.gap': 0.01, 'market': {'lookahead_h': 0}, 'rules.fast_starts': False}"
    )
    results = ndcgem.run(cases / "one-pipe", days=np.int64(1), markets=["joint"])
    assert results.info["days"] == ["2026-01-05"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"seed": np.float64(1.5)},
        {"seed": np.True_},
        {"days": np.int64(0)},
        {"settings": {"wind.scenarios": np.True_}},
        {"settings": {"solver.gap": np.float32("nan")}},
    ],
)
def test_numpy_values_are_refused_where_python_values_are(cases, arguments):
    with pytest.raises(ndcgem.InputError):
        ndcgem.run(cases / "one-pipe", **arguments)
