import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.series import read_series
from ndcgem.scenarios.settings import Files


def series_of(folder, header, rows, *, fill_gaps=False, timezone=None, **files):
    path = folder / "series.csv"
    path.write_text("\n".join([header, *rows]), "utf-8")
    return read_series(path, files=Files(**files), fill_gaps=fill_gaps, timezone=timezone)


def labels(times):
    return tuple(time.isoformat(" ", "minutes") for time in times)


def numbered(times):
    return [f"{time},{index}" for index, time in enumerate(times)]


# A header, and the row of an interval from `a` to `b`, the n-th of its day.
FORMS = {
    "time,mw": lambda a, b, n: f"{a.isoformat()},",
    ",mw": lambda a, b, n: f"{a:%Y-%m-%d %H:%M},",
    "DATE & TIME,REGION,mw": lambda a, b, n: f"{a:%d %B %Y %H:%M},All Island,",
    "Datum;Uhrzeit;mw": lambda a, b, n: f"{a:%d.%m.%y;%H:%M};",
    "Datum;von;bis;mw": lambda a, b, n: f"{a:%d.%m.%Y;%H:%M};{b:%H:%M};",
    "Start date;End date;mw": lambda a, b, n: f"{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};",
    "MTU,mw": lambda a, b, n: f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M},",
    "Date,Time,mw": lambda a, b, n: f"{a:%Y%m%d,%H:%M}-{b:%H:%M},",
    "Interval Ending,mw": lambda a, b, n: f"{b.isoformat()},",
    "Timestamp,mw": lambda a, b, n: f"{b:%Y/%m/%d %H:%M:%S},",
    "Year,Month,Day,Period,mw": lambda a, b, n: f"{a.year},{a.month},{a.day},{n},",
}


@pytest.mark.parametrize("header", FORMS)
@settings(max_examples=12)
@given(
    place=st.sampled_from(
        [("2023-10-14", None), ("2024-02-28", None), ("2019-12-31", None)]
        + [(day, "Europe/Berlin") for day in ("2023-03-25", "2023-10-28")]
        + [(day, "America/New_York") for day in ("2023-03-11", "2023-11-04")]
    ),
    minutes=st.sampled_from([15, 60, 5]),
    name_the_zone=st.booleans(),
)
def test_every_form_gives_the_hourly_means(tmp_path_factory, header, place, minutes, name_the_zone):
    day, zone = place
    stop = dt.date.fromisoformat(day) + dt.timedelta(days=2)
    edges = pd.date_range(day, stop, freq=f"{minutes}min", tz=zone)
    counts = pd.Series(0, edges).groupby(edges.date).cumcount() + 1
    mw = np.arange(len(edges) - 1) ** 2
    rows = [FORMS[header](*row[:3]) + str(row[3]) for row in zip(edges, edges[1:], counts, mw)]  # noqa: B905
    folder = tmp_path_factory.mktemp("series")
    series = series_of(folder, header, rows, timezone=zone if name_the_zone else None)
    assert series.calendar.labels == labels(edges[: -1 : 60 // minutes])
    assert series.columns["mw"] == pytest.approx(mw.reshape(-1, 60 // minutes).mean(axis=1))


REST = range(3, 25)


@pytest.mark.parametrize(
    ("header", "day", "hours"),
    [
        ("Date,Hour Ending", "2023-11-05", ["01", "02", "02X", *REST]),
        ("Date,Hour", "2023-11-05", range(1, 26)),
        ("Date,HE", "2023-11-05", [1, 2, 2, *REST]),
        (
            "OperDay,HourEnding,DSTFlag",
            "2023-11-05",
            ["01:00,N", "02:00,N", "02:00,Y", *(f"{hour:02}:00,N" for hour in REST)],
        ),
        ("Date,Hour Ending", "2023-03-12", [1, 2, *REST[1:]]),
        ("Date,Hour Ending", "2023-03-12", [1, *REST]),
        ("Date,Hour", "2023-03-12", [0, 1, *REST[:-1]]),
    ],
)
def test_american_clock_changes(tmp_path, header, day, hours):
    rows = numbered(f"{dt.date.fromisoformat(day):%m/%d/%Y},{hour}" for hour in hours)
    series = series_of(tmp_path, header + ",mw", rows, timezone="America/Chicago", date_order="mdy")
    expected = pd.date_range(day, f"{day} 23:00", freq="h", tz="America/Chicago")
    assert series.calendar.labels == labels(expected)
    assert series.columns["mw"].tolist() == list(range(len(expected)))


def test_a_recognised_clock_change_is_listed_and_its_empty_row_is_no_gap(tmp_path):
    rows = [f"26.03.2023 {hour:02}:00,{'N/A' if hour == 2 else hour}" for hour in range(24)]
    series = series_of(tmp_path, "time,mw", rows)
    assert series.columns["mw"].tolist() == [0, 1, *range(3, 24)]
    assert "Europe/Berlin" in series.assumptions[-1]


def test_a_clock_that_never_changes_is_left_so(tmp_path):
    series = series_of(tmp_path, "Date,Hour,mw", [f"2023-03-12,{h},{h}" for h in range(1, 25)])
    assert series.calendar.labels == labels(pd.date_range("2023-03-12", periods=24, freq="h"))


def test_utc_is_moved_to_the_local_clock(tmp_path):
    rows = numbered(["2023-10-29 00:00", "2023-10-29 01:00"])
    series = series_of(tmp_path, "Time (UTC),mw", rows, timezone="Europe/Berlin")
    assert series.calendar.labels == ("2023-10-29 02:00+02:00", "2023-10-29 02:00+01:00")


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Time Stamp,Time Zone", ["2023-11-05 01:00,EDT", "2023-11-05 01:00,EST"]),
        (
            "datetime_beginning_utc,datetime_beginning_ept",
            ["5 Nov 2023 5:00 AM,5 Nov 2023 1:00 AM", "5 Nov 2023 6:00 AM,5 Nov 2023 1:00 AM"],
        ),
    ],
)
def test_offsets_may_come_from_another_column(tmp_path, header, times):
    last = "2023-11-05 02:00,EST" if "Zone" in header else "5 Nov 2023 7:00 AM,5 Nov 2023 2:00 AM"
    series = series_of(tmp_path, header + ",mw", numbered([*times, last]))
    assert [label[11:] for label in series.calendar.labels] == [
        "01:00-04:00",
        "01:00-05:00",
        "02:00-05:00",
    ]


def test_marked_rows_under_comments(tmp_path):
    top = '"C","Hourly demand"\n"H","Date","Hour Ending","Total"\n"H","Date","HE","MWh"'
    rows = [f'"D","10/14/2023","{hour:02}",{hour}' for hour in range(1, 25)]
    series = series_of(tmp_path, top, [*rows, '"T","24 lines"'])
    assert series.columns["Total"].tolist() == list(range(1, 25))


def test_energy_and_other_units_become_mw(tmp_path):
    rows = [f"01.01.19;00:{minute:02};1.000,5;2000;30" for minute in (45, 30, 15, 0)]
    series = series_of(tmp_path, "Datum;Uhrzeit;a[MWh];b (kW);c [EUR/MWh]", rows)
    assert [column[0] for column in series.columns.values()] == [4002, 2, 30]
    assert sum("converted" in note for note in series.assumptions) == 2


def test_the_length_of_intervals_may_change(tmp_path):
    rows = ["00:00 - 01:00,8", "01:00 - 01:30,2", "01:30 - 02:00,4"]
    series = series_of(tmp_path, "Date,Time,MWh", [f"2025-10-01,{row}" for row in rows])
    assert series.columns["MWh"].tolist() == [8, 6]


def test_gaps_are_named_and_filled_only_on_request(tmp_path):
    rows = [f"2026-01-05 {h}:00,{mw}" for h, mw in [(0, 0), (1, "-"), (2, 20), (5, 80), (6, "")]]
    with pytest.raises(InputError) as refusal:
        series_of(tmp_path, "time,mw", rows)
    assert "no row from 2026-01-05 03:00 to 2026-01-05 04:00" in str(refusal.value)
    assert "'mw' has no value at 2026-01-05 01:00" in str(refusal.value)
    series = series_of(tmp_path, "time,mw", rows, fill_gaps=True)
    assert series.columns["mw"].tolist() == [0, 10, 20, 40, 60, 80, 80]
    assert sum("filled" in note for note in series.assumptions) == 3


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("time", ["03/04/2026 00:00", "03/04/2026 01:00"], "files.date_order"),
        ("time", ["20-12-17 00:00", "20-12-17 01:00"], "files.date_order"),
        ("time", ["2026-01-05 00:00", "2026-01-05 01:00", "2026-01-05 01:00"], "row 4: the time"),
        ("time", ["2026-02-28 23:00", "2026-02-29 00:00"], "no date of the calendar"),
        ("time", ["2026-01-05 00:00Z", "2026-01-05 01:00"], "has no UTC offset"),
        ("time", ["2026-01-05 00:00", "2026-01-05 00:45"], "45 minutes apart"),
        ("time", ["2026-01-05 00:30", "2026-01-05 01:30"], "does not fit"),
        ("time", ["2026-01-05 00:00", "2026-01-05 01:00", "2126-01-05 02:00"], "hours after"),
        ("time", [f"2026-01-05 0{h}:00-0{h + 1}:00" for h in range(5)], "interval with spaces"),
        ("date", ["2026-01-05", "2026-01-06"], "dates but no hours"),
        ("date,hour", ["2026-01-05,1", "2026-01-05,2"], "starts or ends"),
        ("date,period", ["2026-01-05,1", "2026-01-05,2"], "length is unknown"),
        ("2026-01-05 00:00", ["2026-01-05 01:00", "2026-01-05 02:00"], "no header"),
        ("time", ["45000.5"], "no column holds dates"),
    ],
)
def test_doubtful_times_are_refused(tmp_path, header, times, expected):
    with pytest.raises(InputError, match=expected):
        series_of(tmp_path, header + ",mw", numbered(times), fill_gaps=True)


@settings(max_examples=150)
@given(data=st.data(), header=st.sampled_from(list(FORMS)), zone=st.sampled_from([None, "CET"]))
def test_damaged_series_never_crash(tmp_path_factory, data, header, zone):
    edges = pd.date_range("2023-10-29", periods=26, freq="h", tz="CET").to_pydatetime()
    text = "\n".join([header, *(FORMS[header](*edges[n : n + 2], n + 1) + "1" for n in range(25))])
    at, noise = data.draw(st.integers(0, 150)), data.draw(st.text(',;"\n -+:./0159X', max_size=4))
    text = text[:at] + noise + text[at + data.draw(st.integers(0, 6)) :]
    try:
        series = series_of(tmp_path_factory.mktemp("damage"), text, [], timezone=zone)
    except InputError as error:
        assert all("series.csv" in problem for problem in error.problems)
    else:
        assert {len(column) for column in series.columns.values()} == {len(series.calendar.times)}


def test_a_workbook_of_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "mw"])
    for hour in range(24):
        book.active.append([dt.date(2026, 3, 4), dt.time(hour), hour + 0.125])
    book.save(tmp_path / "series.xlsx")
    series = read_series(tmp_path / "series.xlsx", files=Files(), fill_gaps=False)
    assert list(series.calendar.days) == [dt.date(2026, 3, 4)]
    assert series.columns["mw"].tolist() == [hour + 0.125 for hour in range(24)]


@pytest.mark.slow
def test_a_year_of_public_five_minute_wind(shared):
    path = shared / "data/rts_gmlc/timeseries_data_files/WIND/REAL_TIME_wind.csv"
    series = read_series(path, files=Files(), fill_gaps=False)
    expected = pd.read_csv(path)["122_WIND_1"].to_numpy().reshape(-1, 12).mean(axis=1)
    assert len(series.calendar.days) == 366
    assert series.columns["122_WIND_1"] == pytest.approx(expected)


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Helsinki", "Australia/Sydney"])
def test_both_clock_changes_of_a_year_are_recognised_newest_first(tmp_path, zone):
    times = pd.date_range("2023-03-20", "2023-11-01", freq="h", tz=zone)
    series = series_of(tmp_path, "time,mw", numbered(times.tz_localize(None))[::-1])
    assert series.calendar.labels == labels(times)
    assert series.columns["mw"].tolist() == list(range(len(times)))


@pytest.mark.parametrize("header", ["start", "end", "start,end"])
def test_energy_at_a_longer_step_than_the_tables(tmp_path, header):
    """Hour n brings n MWh: to `a` in quarters, and to `b` at once."""
    midnight, rows = dt.datetime(2024, 1, 15), []

    def times(start, length):
        minutes = {"start": [start], "end": [start + length]}.get(header, [start, start + length])
        return ",".join(str(midnight + dt.timedelta(minutes=minute)) for minute in minutes)

    for n in range(24):
        rows.append(f"{times(60 * n, 60)},b,{n}")
        rows += [f"{times(60 * n + minute, 15)},a,{n / 4}" for minute in range(0, 60, 15)]
    series = series_of(tmp_path, f"{header},area,MWh", rows)
    assert series.calendar.times[0] == midnight
    assert [each.tolist() for each in series.columns.values()] == [list(range(24))] * 2


@pytest.mark.parametrize("seed", range(5))
def test_a_logger_whose_clock_wavers(tmp_path, seed):
    late_s = np.random.default_rng(seed).integers(-25, 25, 96)
    times = pd.date_range("2024-01-15", periods=96, freq="15min") + pd.to_timedelta(late_s, "s")
    series = series_of(tmp_path, "time,a", [f"{time},{k // 4}" for k, time in enumerate(times)])
    assert series.calendar.labels[0] == "2024-01-15 00:00"
    assert series.columns["a"].tolist() == list(range(24))


def test_the_last_second_of_an_hour_is_its_end(tmp_path):
    series = series_of(tmp_path, "time,a", [f"2024-01-15 {h}:59:59,{h}" for h in (21, 22, 23)])
    assert (series.calendar.labels[0], series.columns["a"][0]) == ("2024-01-15 21:00", 21)
