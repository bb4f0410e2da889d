"""One synthetic day of prices, in many layouts."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)
FIRST = datetime(2026, 3, 16, 23, tzinfo=UTC)
VALUES = [1234.5, -7.25, 0, *range(40, 61)]


def hours(first=FIRST, count=24):
    return [(first + k * HOUR).astimezone(BERLIN) for k in range(count)]


def table(header, line, times=None, values=VALUES):
    return (
        "\n".join([header, *(line(t, v) for t, v in zip(times or hours(), values, strict=False))])
        + "\n"
    )


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "iso": table("time,price (EUR/MWh)", lambda t, v: f"{t.isoformat()},{v}"),
    "german": table(
        "Preise\n\nDatum;Uhrzeit;Preis [€/MWh]", lambda t, v: f"{t:%d.%m.%y;%H:%M} Uhr;{german(v)}"
    ),
    "tabs": table(
        "Export of 2026-03-20\nEUR per MWh\twhen\tload (MW)",
        lambda t, v: f"{v}\t{t:%m/%d/%Y %I:%M %p}\t9",
    ),
    "range": table(
        '"MTU (CET/CEST)","Price [EUR/MWh]"',
        lambda t, v: f'"{t:%d/%m/%Y %H:%M} - {t + HOUR:%d/%m/%Y %H:%M}","{v:,.2f}"',
    ),
    "clock range": table(
        "sep=;\nday;slot;EUR/MWh", lambda t, v: f"{t:%d %b %Y};{t.hour:02}-{t.hour + 1:02};{v}"
    ),
    "counted": table("Date,Hour,Price EUR/MWh", lambda t, v: f"{t:%Y%m%d},{t.hour + 1},{v}"),
    "ending": table("Period ending,price_eur_mwh", lambda t, v: f"{t + HOUR:%Y/%m/%d %H:%M},{v}"),
    "newest first": table(
        "end|start|area|EUR/MWh", lambda t, v: f"{t + HOUR}|{t}|AT|{v}", hours()[::-1], VALUES[::-1]
    ),
    "unit column": table(
        "Created,2026-03-20 10:00\nid,ts,value,unit",
        lambda t, v: f"{t.hour},{t.timestamp():.0f},{v},€/MWh",
    ),
    "zone column": table(
        "Datum;von;Zeitzone;€/MWh", lambda t, v: f"{t.astimezone(UTC):%d.%m.%Y;%H:%M};UTC;{v}"
    ),
    "zone title": table(
        "Time zone: UTC\ntime,EUR/MWh", lambda t, v: f"{t.astimezone(UTC):%F %R},{v}"
    ),
    "end of a range": table(
        "time,slot,EUR/MWh", lambda t, v: f"{t + HOUR},{t:%R} - {t + HOUR:%R},{v}"
    ),
    "merged dates": table(
        "Day,Hora,EUR/MWh", lambda t, v: f"{'' if t.hour else t.date()},H{t.hour + 1:02},{v}"
    ),
    "wide": table(
        "EUR/MWh\nDay" + "".join(f",Hour {k + 1}" for k in range(24)),
        lambda t, v: f"{t:%F},{','.join(map(str, VALUES))}",
        hours(count=1),
    ),
    "records": json.dumps(
        {
            "unit": "EUR/MWh",
            "data": {
                "rows": [
                    {"startsAt": t.isoformat(), "price": {"net": v}}
                    for t, v in zip(hours(), VALUES, strict=True)
                ]
            },
        }
    ),
    "pairs": json.dumps(
        {
            "unit": "EUR/MWh",
            "series": [
                [int(t.timestamp()) * 1000, v] for t, v in zip(hours(), VALUES, strict=True)
            ],
        }
    ),
    "date in the title": table(
        "Issued 16/03/2026;17/03/2026\nHour;EUR/MWh", lambda t, v: f"{t.hour + 1};{german(v)}"
    ),
    "foreign counter": table("日付,コマ,EUR/MWhe", lambda t, v: f"{t:%Y/%m/%d},{t.hour + 1},{v}"),
    "an area called West": table(
        "Bidding zone DK1 (West)\ntime,Zone,EUR/MWh", lambda t, v: f"{t:%F %R},WEST,{v}"
    ),
    "plain xml": table(
        '<prices unit="EUR/MWh">', lambda t, v: f'<row at="{t.isoformat()}"><p>{v}</p></row>'
    )
    + "</prices>",
    "unit in a list": json.dumps(
        {
            "note": "also sold in ct/kWh",
            "sets": [{"currency": "EUR", "unit": "MWh", "t": list(map(str, hours())), "v": VALUES}],
        }
    ),
    "mapping": json.dumps(
        {"EUR/MWh": {t.isoformat(): v for t, v in zip(hours(), VALUES, strict=True)}}
    ),
}


def entsoe(points, curve="A03", sequence=1):
    body = "".join(
        f"<Point><position>{k}</position><price.amount>{v}</price.amount></Point>"
        for k, v in points.items()
    )
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return (
        '<Doc xmlns="urn:x"><TimeSeries><currency_Unit.name>EUR</currency_Unit.name>'
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType>"
        f"<{tag}>{sequence}</{tag}><Period><timeInterval><start>2026-03-16T23:00Z</start>"
        "<end>2026-03-17T03:00Z</end></timeInterval><resolution>PT60M</resolution>"
        f"{body}</Period></TimeSeries></Doc>"
    )
