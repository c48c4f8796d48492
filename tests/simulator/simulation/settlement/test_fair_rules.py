"""No penalty comes back, no bystander pays, and curtailed wind needs no reserve: under the
paper's preset too."""

from tests.small_cases import (
    COAL,
    GAS,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    pipe,
    rows,
    run,
    town,
    unit,
)

BALANCED = {"rules.imbalance_scale": 3}
# The GFU overtakes 360 kcf/h, which costs $0.40 each and is billed at $1.20.
PENALTIES = 24 * 360 * 0.8


def test_penalties_go_to_the_shippers_who_kept_their_balance():
    day = run(town(BALANCED), "segregated")
    uplift = [day.account(name, "uplift") for name in ("gas", "homes", "mill")]
    assert_close(uplift, [0, PENALTIES * 2 / 3, PENALTIES / 3], atol=0.01)


def test_with_no_other_shipper_the_pipeline_keeps_them():
    day = run(town(BALANCED, homes=0, mill=0), "segregated")
    assert_close(day.account("gas", "uplift"), 0, atol=0.01)
    assert_close(day.account("pipeline", "profit"), PENALTIES, atol=0.01)


def test_a_gfu_at_the_well_pays_nothing_for_a_thin_pipe():
    units = [COAL, GAS | {"gas_node": "well"}, OIL]
    day = run(calm_town(units=units, homes=1100, mill=0))
    assert_close(day.served("homes"), 1000, atol=0.02)
    assert_close([day.account("homes", "gas_curtailment"), day.account("gas", "uplift")], 0)


def test_only_the_gas_that_the_gfu_took_from_the_mill_is_compensated():
    # The mill loses 400 to the pipe and 300 to the GFU, and its margin is $1.
    day = run(calm_town(load=130, homes=100, mill=1300))
    assert_close(day.tables["gas_displaced"]["displaced"], 300, atol=0.05)
    assert_close(day.account("mill", "gas_curtailment"), 24 * 300, atol=1)
    assert_close(day.account("gas", "uplift"), 0, atol=1)


def test_a_gfu_on_another_full_pipe_displaces_no_one():
    nodes = rows(
        "name min_pressure max_pressure", *((n, 300, 500) for n in ("well", "city", "coast"))
    )
    pipes = [pipe("well", "city", 1000), pipe("well", "coast", 500)]
    units = [COAL, GAS | {"gas_node": "coast"}, OIL]
    day = run(calm_town(gas_nodes=nodes, pipes=pipes, units=units, mill=1300))
    assert day.account("mill", "gas_curtailment") == 0


def test_curtailed_wind_counts_against_its_own_reserve():
    # 400 MW of wind call for 200 MW of reserve, and the load of 100 MW for 3.
    units = [unit(name, (20, 800), (110, 4400)) for name in "abc"]
    farms = rows(
        "name bus capacity_mw forecast_profile actual_profile",
        ("hill", "town", 400, "forecast", "forecast"),
    )
    case = town(
        units=units,
        wind_farms=farms,
        forecast=100,
        load=100,
        scenarios=(),
        **NO_GAS,
    )
    assert_close(run(case, "joint-deterministic").total("realised_cost"), 24 * 800)
