"""Files in the layouts of operators' exports. Each hour's value is its number, from 0."""

import pandas as pd
import pytest

from ndcgem.scenarios.errors import InputError
from tests.scenarios.importers.importing import FILES, hours, imported, labels, load, saved, wind

HOUR, QUARTER = pd.Timedelta(hours=1), pd.Timedelta(minutes=15)
EUROPE = pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
AMERICA = pytest.mark.parametrize("day", ["2024-03-09", "2024-11-02"])


def assert_counts(result, times, values=load):
    assert result.case.calendar.labels == labels(times)
    assert values(result) == list(range(len(times)))


def test_entsoe_generation():
    columns = {"Wind Onshore - Actual Aggregated [MW]": "wind_2"}
    result = imported(FILES / "generation.csv", columns=columns)
    assert wind(result) == [60] * 24
    assert result.case.calendar.labels[0] == "2024-01-15 00:00+01:00"


@EUROPE
@pytest.mark.parametrize(("top", "end"), [(" (CET/CEST)", ""), (" (CET)", ""), ("", " (CET)")])
def test_entsoe_load_with_a_blank_row_for_the_skipped_hour(tmp_path, day, top, end):
    times = hours(day, "Europe/Berlin", days=2)
    rows = [
        f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}{end}","N/A","{n}"'
        for n, t in enumerate(times.tz_localize(None))
    ]
    if len(rows) == 47:
        rows.insert(26, f'"31.03.2024 02:00 - 31.03.2024 03:00{end}","7",""')
    header = (
        f'"Time{top}","Day-ahead Total Load Forecast [MW] - BZN|DK1",'
        '"Actual Total Load [MW] - BZN|DK1"'
    )
    assert_counts(imported(saved(tmp_path, header, rows)), times)


@EUROPE
def test_entsoe_load_with_zones_around_the_change(tmp_path, day):
    def written(time):
        near = (time - HOUR).dst() != (time + HOUR).dst()
        return f"{time:%d/%m/%Y %H:%M:%S}" + f" ({time:%Z})" * near

    quarters = hours(day, "Europe/Berlin", days=2, step="15min")
    rows = [
        f"{written(t)} - {written(t + QUARTER)},BZN|FR,{n // 4},-" for n, t in enumerate(quarters)
    ]
    header = "MTU (CET/CEST),Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW)"
    assert_counts(imported(saved(tmp_path, header, rows)), quarters[::4])


@AMERICA
def test_eia_balance(tmp_path, day):
    times, form = hours(day, "America/Chicago", days=2), "%m/%d/%Y %I:%M:%S %p"
    rows = [
        f"ERCO,{t:%m/%d/%Y},{t.hour + 1},{t + HOUR:{form}},{(t + HOUR).tz_convert('UTC'):{form}},"
        f'"1,000",{n},"2,000",,7'
        for n, t in enumerate(times)
    ]
    header = (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of "
        "Hour,Demand Forecast (MW),Demand (MW),Net Generation (MW),Demand (MW) (Imputed),"
        "Demand (MW) (Adjusted)"
    )
    assert_counts(imported(saved(tmp_path, header, rows), date_order="mdy"), times)


@AMERICA
def test_eia_grid_monitor(tmp_path, day):
    times = hours(day, "America/Chicago", days=2)
    rows = [
        f"ERCO,{t.month}/{t.day}/{t.year} {t.hour % 12 or 12} {'ap'[t.hour > 11]}.m. {t:%Z},{n},9"
        for n, t in enumerate(times + HOUR)
    ]
    header = "BA Code,Timestamp (Hour Ending),Demand (MWh),Demand Forecast (MWh)"
    assert_counts(imported(saved(tmp_path, header, rows), date_order="mdy"), times)


def test_eia_api(tmp_path):
    times = hours("2024-01-15", "UTC")
    rows = [
        f"{t + HOUR:%Y-%m-%dT%H},ERCO,ERCOT,D,Demand,{n},megawatthours" for n, t in enumerate(times)
    ]
    header = "period,respondent,respondent-name,type,type-name,value,value-units"
    assert_counts(imported(saved(tmp_path, header, rows[::-1])), times)


def energinet(times, areas):
    return [
        f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M};{t:%Y-%m-%d %H:%M};{area};{n},000000;;{n},000000"
        for n, t in enumerate(times)
        for area in areas
    ][::-1]


ENERGINET = (
    "HourUTC;HourDK;PriceArea;OnshoreWindGe50kW_MWh;SolarPowerLt10kW_MWh;GrossConsumptionMWh"
)


@EUROPE
def test_energinet(tmp_path, day):
    times = hours(day, "Europe/Copenhagen", days=2)
    path = saved(tmp_path, ENERGINET, energinet(times, ["DK1"]))
    assert_counts(imported(path), times)
    assert_counts(imported(path, columns={"OnshoreWindGe50kW_MWh": "wind_2"}), times, wind)


@EUROPE
def test_energinet_with_both_areas(tmp_path, day):
    times = hours(day, "Europe/Copenhagen", days=2)
    path = saved(tmp_path, ENERGINET, energinet(times, ["DK1", "DK2"]))
    assert_counts(imported(path, columns={"DK2 GrossConsumptionMWh": "load (MWh)"}), times)


def test_areas_that_follow_each_other_are_not_one_series(tmp_path):
    first, second = (hours(day, "Europe/Copenhagen") for day in ("2024-01-15", "2024-01-16"))
    path = saved(tmp_path, ENERGINET, energinet(first, ["DK1"]) + energinet(second, ["DK2"]))
    with pytest.raises(InputError, match="has no value from 2024-01-16 00:00"):
        imported(path, columns={"DK1 GrossConsumptionMWh": "load (MWh)"})


def periods(times):
    return pd.Series(0, times).groupby(times.date).cumcount() + 1


@EUROPE
def test_national_grid(tmp_path, day):
    halves = hours(day, "Europe/London", days=3, step="30min")
    settled = halves[halves.date < halves.date[-1]]
    rows = [
        f"{t:%d-%b-%Y},{period},".upper() + (f"{n // 2},A,5,4,3" if t in settled else "0,F,0,0,3")
        for n, (t, period) in enumerate(periods(halves).items())
    ]
    header = (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,FORECAST_ACTUAL_INDICATOR,TSD,"
        "ENGLAND_WALES_DEMAND,EMBEDDED_WIND_GENERATION"
    )
    assert_counts(imported(saved(tmp_path, header, rows)), settled[::2])


def test_a_time_of_publication_is_not_the_time_of_the_value(tmp_path):
    times = hours("2024-01-15", "UTC")
    rows = [f"{(t + HOUR).isoformat()},{t.isoformat()},{n}" for n, t in enumerate(times)]
    assert_counts(imported(saved(tmp_path, "publishTime,startTime,demand", rows)), times)
    with pytest.raises(InputError, match="both hold times"):
        imported(saved(tmp_path, "made,valid,demand", rows))


@AMERICA
@pytest.mark.parametrize(
    ("header", "row", "marks"),
    [
        ("OperDay,HourEnding,COAST,WEST,TOTAL,DSTFlag", "{},{:02}:00,1,2,{},{}", ("N", "Y")),
        ("Hour Ending,COAST,EAST,WEST,ERCOT", "{0} {1:02}:00{3},1,2,3,{2}", ("", " DST")),
    ],
)
def test_ercot_load(tmp_path, day, header, row, marks):
    times = hours(day, "America/Chicago", days=2)
    again = times.tz_localize(None).duplicated()
    rows = [
        row.format(f"{t:%m/%d/%Y}", t.hour + 1, n, marks[int(again[n])])
        for n, t in enumerate(times)
    ]
    assert_counts(imported(saved(tmp_path, header, rows), date_order="mdy"), times)


@AMERICA
def test_ercot_wind(tmp_path, day):
    times = hours(day, "America/Chicago", days=2)
    again = times.tz_localize(None).duplicated()
    rows = [f"{t:%m/%d/%Y},{t.hour + 1},,{n},{'NY'[int(again[n])]}" for n, t in enumerate(times)]
    path = saved(
        tmp_path, "DELIVERY_DATE,HOUR_ENDING,SYSTEM_WIDE_GEN,STWPF_SYSTEM_WIDE,DSTFlag", rows
    )
    result = imported(path, date_order="mdy", columns={"STWPF_SYSTEM_WIDE": "wind_2"})
    assert_counts(result, times, wind)


@pytest.mark.parametrize("names", ["subba,parent", "fromba,toba"])
def test_eia_api_by_sub_region_or_border(tmp_path, names):
    times = hours("2024-01-15", "UTC")
    rows = [f"{t + HOUR:%Y-%m-%dT%H},ZONJ,NYIS,{n}" for n, t in enumerate(times)]
    path = saved(tmp_path, f"period,{names},value", rows)
    assert_counts(imported(path, columns={"value": "load"}), times)


@pytest.mark.parametrize("area", ["AT", "FR", "ES"])
def test_entsoe_areas_with_their_own_steps(tmp_path, area):
    """Spain goes over to quarters at noon."""
    times, rows = hours("2024-01-15", "UTC"), []
    for code, first_in_quarters in {"FR": 24, "AT": 0, "ES": 12}.items():
        for n, hour in enumerate(times):
            step = 60 if n < first_in_quarters else 15
            starts = (hour + pd.Timedelta(minutes=minute) for minute in range(0, 60, step))
            rows += [f"{start:%Y-%m-%d %H:%M:%S},PT{step}M,{code},{n}" for start in starts]
    path = saved(tmp_path, "DateTime(UTC),ResolutionCode,AreaCode,TotalLoad[MW]", rows)
    assert_counts(imported(path, columns={f"{area} TotalLoad[MW]": "load"}), times)


def test_nyiso_readings_off_the_five_minutes(tmp_path):
    """From 00:47 to 00:50 the load is 200 MW higher, which adds 10 to the hour's mean."""
    stamps = [(f"{time:%H:%M:%S}", 100) for time in hours("2024-01-15", step="5min")]
    stamps += [("00:47:23", 300), ("01:05:12", 100)]
    rows = [f"01/15/2024 {time},EST,CAPITL,{mw}" for time, mw in sorted(stamps)]
    rows += [f"01/15/2024 {time},EST,WEST,7" for time, _ in stamps[:-2]]
    path = saved(tmp_path, "Time Stamp,Time Zone,Name,Load", rows)
    assert load(imported(path, columns={"CAPITL Load": "load"})) == [110] + [100] * 23
    assert load(imported(path, columns={"WEST Load": "load"})) == [7] * 24


def test_issues_count_to_the_second(tmp_path):
    issues = {"09:29:34": 90, "11:59:45": 100, "12:00:10": 130}
    rows = [
        f"{time:%Y-%m-%d %H:%M},2024-01-14 {issued},{mw}"
        for time in hours("2024-01-15")
        for issued, mw in issues.items()
    ]
    path = saved(tmp_path, "Interval Start,Publish Time,Load Forecast", rows)
    assert load(imported(path)) == [100] * 24
