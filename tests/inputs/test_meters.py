"""Meters and solar power, as their makers write them."""

import pandas as pd
import pytest

import hybrid
from tests.helpers import said, saved, series

SUN = [0] * 8 + [10, 20, 40, 50, 50, 40, 20, 10] + [0] * 8
TOTALS = [sum(SUN[:hour]) for hour in range(24)]
WORK = [5] * 6 + [30] * 12 + [5] * 6


def table(header, values, row="2026-03-09 {hour:02}:00,{value}"):
    rows = [row.format(hour=k, value=v) for k, v in enumerate(values) if v is not None]
    return "\n".join([header, *rows])


@pytest.fixture
def net_load(plan, tmp_path):
    """The site's load in each hour, with the files' texts given by option."""

    def read(keys=None, first="2026-03-09T00:00+01:00", **texts):
        files = {
            k: {"file": saved(tmp_path / k, text), **(keys or {})} for k, text in texts.items()
        }
        return list(plan("name,duration\nA,1 h", first=first, **files).instance.site.load)

    return read


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("time,PV (kW)", [-value for value in SUN]), {}),
        (table("time,PV (kW)", [value or "" for value in SUN]), {}),
        (table("time,PV (kW)", [value or None for value in SUN]), {}),
        (table("time,PV (kW)", [*SUN[:17], "NaN", 0, *["NaN"] * 5]), {}),
        (table("time,Yield today (kWh)", TOTALS), {}),
        (table("time,kWh", [9000 + total for total in TOTALS]), {"values": "totals"}),
        (table("time,kW", SUN, "2026-03-09 {hour:02}:00 CET +01:00,{value}"), {}),
        (table("Slope: 30 deg.\n\ntime,P,G(i)", SUN[1:], "20260309:{hour:02}10,{value}000,9"), {}),
    ],
)
def test_solar_power(net_load, text, keys):
    assert net_load(keys, solar=text) == [-value for value in SUN]


def test_points_at_sunrise_and_sunset_give_each_hour_its_mean(net_load):
    times = "06:41", "07:00", "08:00", "09:00", "10:00", "11:00", "12:00", "13:00", "14:00", "14:20"
    rows = [f"2026-03-09 {t},{0 if t[3] != '0' else 40}" for t in times]
    assert net_load(solar="\n".join(["time,kW", *rows])) == [0] * 7 + [-40] * 7 + [-20] + [0] * 9


def green_button(*channels):
    """Each channel is its values in kWh or kW, and its reading type's further codes."""
    entries = []
    for values, codes in channels:
        readings = "".join(
            f"<IntervalReading><timePeriod><duration>3600</duration><start>{1773010800 + 3600 * k}"
            f"</start></timePeriod><value>{value}</value></IntervalReading>"
            for k, value in enumerate(values)
        )
        codes = {"powerOfTenMultiplier": 3, "uom": 72} | codes
        kind = "".join(f"<{name}>{code}</{name}>" for name, code in codes.items())
        entries.append(
            f"<ReadingType>{kind}</ReadingType><IntervalBlock>{readings}</IntervalBlock>"
        )
    return "<feed>" + "".join(f"<entry>{entry}</entry>" for entry in entries) + "</feed>"


MORE = [value + 2 for value in WORK]
WORK_TOTALS = [700 + sum(WORK[:hour]) for hour in range(25)]
BY_RATE = [f"{v},0" if v > 9 else f"0,{v}" for v in MORE]
TWO_ROWS = "2026-03-09 {hour:02}:00,Import,{value}\n2026-03-09 {hour:02}:00,Export,2"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("time,Consumption (kW)", [-value for value in WORK]), {}),
        (table("time,kW", [-value for value in WORK]), {"sign": "minus"}),
        (table("time,register,kWh", [value + 2 for value in WORK], TWO_ROWS), {}),
        (table("time,register,kWh", WORK, TWO_ROWS), {"rows": "Import"}),
        (table("time,kW", [None, *WORK]), {}),
        (table("time,kW", [9, *WORK]), {"stamps": "end"}),
        (
            table("time,Import HT (kWh),Import NT (kWh),Export (kWh)", [f"{v},2" for v in BY_RATE]),
            {},
        ),
        (table("time,Day (kW),Night (kW)", [f"{v - 1},1" for v in WORK]), {}),
        (table("time,Import (kW),Import day (kW),Export (kW)", [f"{v},3,2" for v in MORE]), {}),
        (table("time,rate,kWh", [f"{'High' if v > 9 else 'Low'} rate,{v}" for v in WORK]), {}),
        (
            table("time,kWh", [-total for total in WORK_TOTALS]),
            {"values": "totals", "sign": "minus", "stamps": "end"},
        ),
        (table("time,kW", [None, *WORK]).replace("24:00", "00:00"), {}),
        (green_button((WORK, {})), {}),
        (green_button((MORE, {}), ([2] * 24, {"flowDirection": 19})), {}),
        (green_button((MORE, {}), (WORK, {"flowDirection": 4})), {}),
        (green_button((MORE, {"uom": 38}), (WORK, {})), {}),
        (green_button((WORK_TOTALS, {"accumulationBehaviour": 1})), {}),
    ],
)
def test_other_loads(net_load, text, keys):
    assert net_load(keys, load=text) == WORK


@pytest.mark.parametrize("first", ["2026-03-29T00:00+01:00", "2026-10-25T00:00+02:00"])
def test_times_that_mark_ends_when_the_clocks_change(net_load, first):
    starts = pd.date_range(first, periods=25, freq="h").tz_convert("Europe/Berlin")
    ends = starts.tz_localize(None) + pd.Timedelta(hours=1)  # by the clock of the period itself
    text = "\n".join(["time,kW", *(f"{end},{k % 7}" for k, end in enumerate(ends))])
    assert net_load({"stamps": "end"}, first, load=text) == [k % 7 for k in range(24)]


def test_two_running_totals_give_the_net_load(net_load):
    rows = [
        f"2026-03-{9 + k // 24:02} {k % 24:02}:00,{900 + 9 * k},{50 + 20 * (k > 12)}"
        for k in range(25)
    ]
    text = "\n".join(["time,Import reading (kWh),Export reading (kWh)", *rows])
    assert net_load(load=text) == [9] * 12 + [-11] + [9] * 11


def test_a_dropout_of_a_running_total_is_no_reset(net_load):
    totals = [0 if hour == 15 else 1000 + 10 * hour for hour in range(24)]
    with pytest.raises(hybrid.InputError, match="load: its total drops out at 2026-03-09 15:00"):
        net_load(load=table("time,Meter reading (kWh)", totals) + "\n2026-03-10 00:00,1240")


def test_a_sign_in_doubt_is_asked_for(net_load):
    with pytest.raises(hybrid.InputError, match=r"--set load\.sign=minus"):
        net_load(load=table("time,kW", [-value for value in WORK]))


def test_a_meter_that_only_exports(net_load):
    assert net_load(load=green_button((SUN, {"flowDirection": 19}))) == [-value for value in SUN]


def test_a_sensors_values_hold_until_they_change(net_load):
    changes = {"00:00:00": 8, "06:07:30": 16, "09:00:01": "unavailable", "09:00:05": 16}
    rows = [f"sensor.site,{state},2026-03-09T{time}+01:00" for time, state in changes.items()]
    text = "\n".join(
        ["entity_id,state,last_changed", *rows, "sensor.site,0,2026-03-10T00:00+01:00"]
    )
    with pytest.raises(hybrid.InputError, match="the unit of 'state' is not stated"):
        net_load(load=text)
    assert net_load({"unit": "kW"}, load=text) == [8] * 24 + [12] + [16] * 71


def test_energies_of_periods_that_differ_in_length(net_load):
    times = pd.date_range("2026-03-09", periods=40, freq="20min")
    times = times.append(pd.date_range("2026-03-09 13:20", "2026-03-10", freq="10min"))
    rows = [f"{time},{2 if place < 40 else 1}" for place, time in enumerate(times)]
    assert set(net_load({"stamps": "start"}, load="\n".join(["time,kWh", *rows]))) == {6}


def test_two_meters_add_up(plan):
    made = plan("name,duration\nA,1 h", solar=[series(SUN, unit="kW"), series(SUN, unit="kW")])
    assert list(made.instance.site.load) == [-2 * value for value in SUN]


def test_a_hole_counts_only_in_the_planned_time(plan):
    load = series([5] * 3 + [None] + [5] * 20, unit="kW")
    with pytest.raises(hybrid.InputError, match="1 h of values is missing"):
        plan("name,duration\nA,1 h", load=load)
    assert said(plan("name,duration\nA,1 h", load=load, start="2026-03-09 06:00"), "does no harm")


def test_a_series_that_ends_early_is_continued_by_its_mean_day(plan):
    solar = series(SUN + [3 * value for value in SUN], "2026-03-15T00:00+01:00", "kW")
    jobs, options = "name,duration\nA,1 h", {"start": "2026-03-16", "end": "2026-03-17"}
    made = plan(jobs, [50] * 24 * 8, solar=solar, forecast="history", **options)
    assert list(made.instance.site.load[24:]) == [-2 * value for value in SUN]


def test_what_a_meter_file_leaves_open(net_load):
    with pytest.raises(hybrid.InputError, match=r"load\.factor=40\|1"):
        net_load(load=(text := table("time,kW,Multiplier", ["2,40"] * 24)))
    assert net_load({"factor": 40}, load=text) == [80] * 24
    with pytest.raises(hybrid.InputError, match="feeds in"):
        net_load(load=table("time,Export (kW)", WORK))
    with pytest.raises(hybrid.InputError, match="-9999 stands for a missing value"):
        net_load(load=table("time,kW", [*WORK[:9], -9999, *WORK[10:]]))
    assert net_load(load=table("time,L1 (kW),L2 (kW),L3 (kW)", ["1,2,3"] * 24)) == [6] * 24
