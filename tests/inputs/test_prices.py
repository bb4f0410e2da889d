"""The price reader. The tables here are synthetic; the real downloads are in ../shared."""

import json
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest

import hybrid
from hybrid.cli.main import main
from tests.helpers import saved
from tests.inputs.price_files import (
    BERLIN,
    FIRST,
    HOUR,
    LAYOUTS,
    VALUES,
    entsoe,
    hours,
    table,
)


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: hybrid.read_prices(saved(tmp_path / "prices", text), **options)


def is_the_day(found):
    return (found.start, found.step_minutes, found.unit, list(found.prices)) == (
        FIRST,
        60,
        "EUR/MWh",
        VALUES,
    )


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout(read, name):
    assert is_the_day(read(LAYOUTS[name], timezone="Europe/Berlin"))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Day-ahead"],
        [],
        [None, "Time (CET)", "EUR/MWh"],
        *([None, t.replace(tzinfo=None), v] for t, v in zip(hours(), VALUES, strict=True)),
    ):
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    assert is_the_day(hybrid.read_prices(tmp_path / "p.xlsx"))


def test_a_pandas_series():
    series = pd.Series(
        VALUES, pd.date_range("2026-03-17", periods=24, freq="h", tz="Europe/Berlin")
    )
    found = hybrid.read_prices(series, unit="EUR/MWh")
    assert is_the_day(found) and found.start.tzinfo == BERLIN
    series.iloc[5] = float("nan")
    with pytest.raises(hybrid.InputError, match="1 h of prices is missing"):
        hybrid.read_prices(series, unit="EUR/MWh")


@pytest.mark.parametrize(
    ("first", "count"),
    [(datetime(2026, 3, 28, 23, tzinfo=UTC), 23), (datetime(2026, 10, 24, 22, tzinfo=UTC), 25)],
)
@pytest.mark.parametrize("form", ["wall", "backwards", "range", "counted", "offset"])
def test_a_clock_change_prices_every_hour_once(read, first, count, form):
    lines = {
        "range": lambda t, v: (
            f"{t:%d.%m.%Y %H:%M} - {t.replace(tzinfo=None) + HOUR:%d.%m.%Y %H:%M},{v}"
        ),
        "counted": lambda t, v: f"{t:%Y-%m-%d},{v + 1},{v}",
        "offset": lambda t, v: f"{t},{v}",
    }
    way = -1 if form == "backwards" else 1
    header = "date,hour,EUR/MWh" if form == "counted" else "time,EUR/MWh"
    text = table(
        header,
        lines.get(form, lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}"),
        hours(first, count)[::way],
        range(count)[::way],
    )
    found = read(text, timezone="Europe/Berlin")
    assert (found.start, list(found.prices)) == (first, list(range(count)))


@pytest.mark.parametrize("blank", ["-", "N/A", "", "n/e", "NaN", "#N/A"])
def test_an_unpublished_price_is_never_zero(read, blank):
    def text(values):
        return table("time,EUR/MWh", lambda t, v: f"{t},{v}", values=values)

    found = read(text([blank, 5, 6, 7, blank, blank]))
    assert (found.start, found.prices, len(found.notes)) == (FIRST + HOUR, (5, 6, 7), 2)
    for values in ([5, 6, blank, 7, 8], [5, blank, 6, blank, 7]):
        with pytest.raises(hybrid.InputError, match=r"line [34]: 1 h of prices is missing"):
            read(text(values))


@pytest.mark.parametrize("lost", [[1], [4], [5, 6, 7], [5, 7], [10]])
def test_lost_rows_are_a_hole_and_no_coarser_step(read, lost):
    times = [FIRST + k * HOUR / 4 for k in range(12) if k not in lost]
    with pytest.raises(hybrid.InputError, match="missing"):
        read(table("time,EUR/MWh", lambda t, v: f"{t},{v}", times))


def test_mixed_steps_go_onto_the_finest(read):
    times = [FIRST + k * HOUR / 4 for k in (0, 4, 8, 9, 10)]
    found = read(table("time,EUR/MWh", lambda t, v: f"{t},{v}", times, [1, 2, 3, 4, 5]))
    assert (found.step_minutes, found.prices) == (15, (1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 5))


def test_xml_fills_forward_only_where_its_curve_type_says_so(read):
    assert read(entsoe({1: "5.125", 3: 7})).prices == (Decimal("5.125"), Decimal("5.125"), 7, 7)
    with pytest.raises(hybrid.InputError, match="missing"):
        read(entsoe({1: 5, 3: 7, 4: 8}, "A01"))


def test_of_two_auctions_the_first_counts(read):
    xml = entsoe({1: 9}, sequence=2).removesuffix("</Doc>") + entsoe({1: 5}).partition(">")[2]
    rows = table(
        "time,Sequence,EUR/MWh", lambda t, v: f"{t},Sequence 2,9\n{t},Sequence 1,5", hours(count=4)
    )
    for found in (read(xml), read(rows)):
        assert found.prices == (5,) * 4 and "sequence 1" in found.notes[0]


def test_entsoe_documents_and_contracts(read):
    def contract(kind, price):
        tag = "contract_MarketAgreement.type"
        return entsoe({1: price}).replace("<Period>", f"<{tag}>{kind}</{tag}><Period>")

    both = contract("A07", 9).removesuffix("</Doc>") + contract("A01", 5).partition(">")[2]
    assert read(both).prices == (5,) * 4 and "intraday" in read(contract("A07", 9)).notes[0]
    with pytest.raises(hybrid.InputError, match="type 'A65'"):
        read(entsoe({1: 5}).replace("<TimeSeries>", "<type>A65</type><TimeSeries>"))


def test_series_that_their_parents_name(read):
    def series(values, times=None):
        return [{"t": str(t), "v": v} for t, v in zip(times or hours(), values, strict=False)]

    text = json.dumps({"unit": "EUR/MWh", "net": series([1] * 24), "net_plus": series(VALUES)})
    assert is_the_day(read(text, column="net_plus")) and read(text, column="net").prices[0] == 1
    with pytest.raises(hybrid.InputError, match="--column"):
        read(text)
    halves = {"today": series(VALUES[:12]), "tomorrow": series(VALUES[12:], hours()[12:])}
    assert is_the_day(read(json.dumps(halves), unit="EUR/MWh"))


def test_the_long_day_may_end_at_25(read):
    rows = "".join(f"25.10.2026,{k:02}-{k + 1:02},{k}\n" for k in range(25))
    assert read(f"Dia,Hora,EUR/MWh\n{rows}", timezone="Europe/Madrid").prices == tuple(range(25))


@pytest.mark.parametrize(
    ("label", "zone"),
    [
        ("America/Argentina/Buenos_Aires", "America/Argentina/Buenos_Aires"),
        ("America/Port-au-Prince", "America/Port-au-Prince"),
        ("WET/WEST", "Europe/Lisbon"),
        ("WEST", "Europe/Lisbon"),
    ],
)
def test_zones_in_a_header(read, label, zone):
    found = read(table(f"time ({label}),EUR/MWh", lambda t, v: f"{t:%F %R},{v}"))
    assert found.start == datetime(2026, 3, 17, tzinfo=ZoneInfo(zone))


def test_one_message_names_all_missing_options(read):
    text = table(
        "time,node,a,b", lambda t, v: f"03/04/2026 {t:%R},N1,1,2\n03/04/2026 {t:%R},N2,3,4"
    )
    with pytest.raises(hybrid.InputError) as refusal:
        read(text)
    for option in ("column", "rows", "unit", "timezone", "date-order"):
        assert f"--{option}" in str(refusal.value)


@pytest.mark.parametrize(
    ("header", "line", "option", "value"),
    [
        ("time,a EUR/MWh,b EUR/MWh", lambda t, v: f"{t},1,{v}", "column", "b"),
        ("In EUR/MWh\ntime,price (öre)", lambda t, v: f"{t},{v}", "unit", "EUR/MWh"),
        ("time,price", lambda t, v: f"{t},{v}", "unit", "EUR/MWh"),
        ("time,EUR/MWh", lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}", "timezone", "Europe/Berlin"),
        ("time (GMT+1),EUR/MWh", lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}", "timezone", "UTC+1"),
        ("time (CET),EUR/MWh", lambda t, v: f"2026-03-17 {t.hour + 1:02}:00,{v}", "stamps", "end"),
        ("time,area,EUR/MWh", lambda t, v: f"{t},BZN|AT,{v}\n{t},BZN|DE,1", "rows", "AT"),
    ],
)
def test_doubt_is_refused_with_the_option_that_settles_it(read, header, line, option, value):
    with pytest.raises(hybrid.InputError, match=f"--{option}"):
        read(table(header, line))
    assert is_the_day(read(table(header, line), **{option: value}))


@pytest.mark.parametrize("labels", [[1, 2, 2, 3, 4], [1, 1, 2, 3, 4]])
def test_hours_that_end_around_the_autumn_change(read, labels):
    rows = "".join(f"2026-11-01,{label:02}:00,{k}\n" for k, label in enumerate(labels))
    found = read(f"Date,Hour Ending,$/MWh\n{rows}", timezone="America/Chicago")
    assert (found.start.isoformat(), found.prices) == ("2026-11-01T00:00:00-05:00", (0, 1, 2, 3, 4))


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("GBp/kWh", "p/kWh"),
        ("GBP/kWh", "GBP/kWh"),
        ("USD cents/kWh", "USD ct/kWh"),
        ("Euro cent/kWh", "ct/kWh"),
        ("($/MWHr)", "$/MWh"),
    ],
)
def test_units(read, header, unit):
    assert read(table(f"time,{header}", lambda t, v: f"{t},{v}")).unit == unit
    assert read(LAYOUTS["iso"], unit=unit).unit == unit


def test_day_and_month(read):
    def text(count):
        return table(
            "time (UTC),EUR/MWh",
            lambda t, v: f"{t:%m/%d/%Y %H:%M},{v}",
            hours(datetime(2026, 3, 3, 23, tzinfo=UTC), count),
            range(count),
        )

    with pytest.raises(hybrid.InputError, match="--date-order"):
        read(text(24))
    assert (
        read(text(24), date_order="mdy").start
        == read(text(48)).start
        == datetime(2026, 3, 4, tzinfo=UTC)
    )


def test_decimal_marks(read):
    def text(mark, cells):
        return table(f"time{mark}EUR/MWh", lambda t, v: f"{t}{mark}{v}", values=cells)

    assert read(text(";", ["1.234", "5,5"])).prices == (1234, 5.5)
    assert read(text(",", ["1.125", "5"])).prices == (1.125, 5)
    assert read(text(";", ["1,125", "5"]), decimal="comma").prices == (1.125, 5)
    for mark, cells in (
        (";", ["1.234", "5"]),
        (",", ['"1,234"', "5"]),
        (",", ["1,5", "2,5"]),
        (",", ["1,5", "2", "3"]),
        (",", ["1", "2x", "3"]),
    ):
        with pytest.raises(hybrid.InputError, match=r"line [23]"):
            read(text(mark, cells))


def test_the_real_downloads(shared, capsys):
    expected = {
        listing.parent / name: right
        for listing in shared.glob("prices/**/expected.json")
        for name, right in json.loads(listing.read_text(encoding="utf-8")).items()
    }
    assert expected
    for name, right in expected.items():
        for options in (right["options"], []):
            status = main(["prices", str(name), "--json", *options])
            out, error = capsys.readouterr()
            if "refused" in right or (status and options != right["options"]):
                assert status == 2 and ("--" in error if not options else "2023-10-29" in error)
                continue
            found = json.loads(out)
            for end in ("start", "end"):
                assert datetime.fromisoformat(found[end]) == datetime.fromisoformat(right[end]), (
                    name
                )
            assert (found["step_minutes"], len(found["prices"]), found["unit"]) == (
                right["step_minutes"],
                right["intervals"],
                right["unit"],
            )
            assert sum(found["prices"]) == pytest.approx(right["sum"], abs=1e-4)
