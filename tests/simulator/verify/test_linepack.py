"""The verifier against results with linepack, each altered in one way."""

import json

import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.simulator.simulation.driving import simulate
from ndcgem.simulator.verify import DailyChecks, verify_tables
from tests.simulator.simulation.markets.test_linepack import peak_at


@pytest.fixture(scope="module")
def sound():
    case = peak_at(22, days=2)
    return case, [day.tables for day in simulate(case, "segregated", list(case.calendar.days), 0)]


def violations(case, days):
    return "\n".join(verify_tables(apply_conditions(case), "segregated", days))


@pytest.mark.parametrize(
    ("column", "found"), [("stock", "its pressure's"), ("packing", "the change in its stock")]
)
def test_an_altered_cell_is_found(sound, column, found):
    case, (first, second) = sound
    table = second["linepack"].copy()
    table.loc[table["stage"].eq("real_time").idxmax(), column] += 5
    assert not violations(case, [first, second])
    assert found in violations(case, [first, second | {"linepack": table}])


def test_a_day_that_opens_with_gas_from_nowhere_is_found(sound):
    """The first day, dated a day later, starts at 400 psia where the day before ended at 300."""
    case, (first, _) = sound
    again = {
        name: frame.replace("2026-01-05", "2026-01-06", regex=True) for name, frame in first.items()
    }
    assert "2026-01-06 00:00, city: real_time packing" in violations(case, [first, again])


def test_a_resumed_run_checks_a_day_against_the_one_before(sound):
    case, (first, second) = sound
    system, (today, tomorrow) = apply_conditions(case), case.calendar.days
    checks = DailyChecks(system, "segregated")
    assert not checks.check(today, first)
    saved = json.loads(json.dumps(checks.save()))

    def found(tables):
        resumed = DailyChecks(system, "segregated")
        resumed.resume(1, saved)
        return "\n".join(resumed.check(tomorrow, tables))

    again = {
        name: rows.replace(f"{today}", f"{tomorrow}", regex=True) for name, rows in first.items()
    }
    assert not found(second)
    assert found(again) == violations(case, [first, again]) != ""


def test_a_day_that_closes_low_without_a_surprise_is_found(sound):
    case, (first, second) = sound
    checks, (today, tomorrow) = (
        DailyChecks(apply_conditions(case), "segregated"),
        case.calendar.days,
    )
    checks.check(today, first)
    saved = checks.save()
    saved["pipes"]["opening_stock"] += 1000
    checks.resume(1, saved)
    calm = {"gas_prices": second["gas_prices"].assign(congested=0)}
    assert "closing linepack" in "".join(checks.check(tomorrow, second | calm))
