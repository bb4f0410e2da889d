"""Order lists as plants keep them: each column is used, or refused with its option."""

from datetime import UTC, date, datetime
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import hybrid
from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.order import loads_of
from hybrid.inputs.jobs.reader import read_jobs
from hybrid.model.questions import split_choice
from tests.helpers import HOUR, length, said

MIDNIGHT = int(datetime(2026, 3, 9, tzinfo=UTC).timestamp())
CALENDAR = Calendar(UTC, None, (MIDNIGHT, MIDNIGHT + 86_400), lambda _: None)


@pytest.fixture
def read(tmp_path):
    """Each order as its name, its hours, and the hour of its deadline."""

    def orders(source, **hints):
        if isinstance(source, str | bytes):
            data = source.encode() if isinstance(source, str) else source
            (source := tmp_path / "jobs").write_bytes(data)
        return [
            (o.name, o.seconds / 3600, o.deadline and (o.deadline.when - MIDNIGHT) / 3600)
            for order in read_jobs(source, CALENDAR, JobHints(**hints)).orders
            for o in loads_of(order)
        ]

    return orders


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((name, "2026-03-09 10:00") for name in ("due_at", "DueDate", "Need by", "Fällig am")),
        ("Due date,Due time", "2026-03-09,10:00"),
        ("Due time,Due date", "10:00 AM,2026-03-09 00:00"),
        ("Liefertermin,Uhrzeit", "09.03.2026,10:00"),
        ("Due,Time", "2026-03-09,10:00"),
        ("Due,Ship date", "2026-03-09 10:00,"),
        ("Order date,Priority,Due,Old", "2026-03-12,1,2026-03-09 10:00,2026-01-01"),
    ],
)
def test_deadlines_under_usual_names(read, header, cells):
    assert read(f"name,duration,{header}\nA,2 h,{cells}") == [("A", 2, 10)]


@pytest.mark.parametrize(
    ("header", "cell", "offered", "declined"),
    [
        ("For the customer on", "2026-03-09 10:00", ["deadline", "release"], "deadline"),
        ("Wanted", "Friday", [], "deadline"),
        ("Delivery week", "11", [], "deadline"),
        ("Phase", "Cancelled", ["status"], "status"),
        ("Qty produced", "40", ["done quantity"], "status"),
        ("Cooling (min)", "30", ["setup time"], "setup time"),
        ("Drawn (kW)", "30", ["power"], "power"),
    ],
)
def test_a_column_that_could_matter_is_not_passed_over(read, header, cell, offered, declined):
    """Only fields that could read its cells are offered. Either way to dismiss it works."""
    text = f"name,duration,{header}\nA,2 h,{cell}"
    with pytest.raises(hybrid.InputError) as refusal:
        read(text)
    (question,) = refusal.value.questions
    assert [split_choice(choice)[1] for choice in question.choices] == [*offered, "unused"]
    assert read(text, map={"unused": header}) == read(text, map={declined: ""}) == [("A", 2, None)]


def test_mapped_columns(read):
    text = "Lot,Soak [min],Due,Agreed\nA,90,2026-03-09 08:00,2026-03-09 10:00"
    assert read(text, map={"duration": "soak", "deadline": "Agreed"}) == [("A", 1.5, 10)]
    with pytest.raises(hybrid.InputError, match="--map 'duration=Soak"):
        read(text)
    with pytest.raises(hybrid.InputError, match="matches none of the columns"):
        read(text, map={"duration": "Soak", "deadline": "Agree"})


def test_only_open_orders_for_one_machine(read):
    text = "Order,Duration,Status,Work center\nA,1 h,Released,Oven\nB,?,Done,Saw\nC,2 h,,Saw"
    with pytest.raises(hybrid.InputError, match="--where 'Work center=Oven'"):
        read(text)
    assert read(text, where={"work center": ["saw"]}) == [("C", 2, None)]
    assert len(read(text, where={"Work center": ["Saw", "Oven"]})) == 2
    assert read("name,duration,Done\nA,1 h,x\nB,1 h,\nC,1 h,TRUE") == [("B", 1, None)]
    with pytest.raises(hybrid.InputError, match="matches no row"):
        read(text, where={"Work center": ["Lathe"]})


@pytest.mark.parametrize(
    ("text", "quantity", "hours"),
    [
        ("duration,qty\nA,30 min,4", None, [0.5] * 4),
        ("duration,qty,setup\nA,30 min,2,15 min", "jobs", [0.75] * 2),
        ("duration,qty,setup\nA,30 min,4 pcs,15 min", "pieces", [2.25]),
        ("duration,qty\nA,30 min,n/a", "ignore", [0.5]),
        ("Cycle time (s),Order qty,Rüstzeit (min)\nA,6,1200,30", None, [2.5]),
        ("Run time (min/pc),Pieces\nA,0.5,120", None, [1]),
        ("Minutes per piece,Qty,Duration\nA,1,120,2 h", None, [2]),
    ],
)
def test_quantities(read, text, quantity, hours):
    assert [job[1] for job in read(f"name,{text}", quantity=quantity)] == hours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("duration,quantity\nA,1 h,n/a", "'n/a' is not a number"),
        ("duration,Order qty\nA,1 h,480", "--quantity"),
        ("duration,quantity\nA,6 s,480", "--quantity pieces"),
        ("cycle time,qty,duration\nA,1 min,120,5 h", "but the pieces take 2 h"),
        ("cycle time,Castings\nA,1 min,120", "--map quantity=Castings"),
        ("duration,due,ship date\nA,1 h,2026-03-09,2026-03-10", "in place of 'due'"),
        ("duration,due date,due time\nA,1 h,,10:00", "needs a date"),
    ],
)
def test_doubt_is_refused(plan, text, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        plan(f"name,{text}")


def test_the_reading_is_stated(plan):
    made = plan("Job,Hours,Qty,Colour\nA,1,2,red")
    assert [row[:2] for row in made.reading] == [
        ("name", "Job"),
        ("duration", "Hours"),
        ("quantity", "Qty"),
    ]
    assert said(made, "separate jobs") and said(made, "not used: 'Colour'")


@pytest.mark.parametrize(
    "text",
    [
        "name,tools,duration\nA,T1;T2,1 h\nB,T1;T3;T4,1 h",
        "name;tools;duration (h)\nA;T1,T2;1,0\nB;T1,T3;1,0",
        'name,remark,duration\nA,"hot, dry\nthen, later, cool",1 h\nB,,1 h',
    ],
)
def test_separators_inside_cells(read, text):
    assert read(text) == [("A", 1, None), ("B", 1, None)]


@pytest.mark.parametrize("end", ["", '"'])
def test_a_stray_quote_swallows_no_row(read, end):
    with pytest.raises(hybrid.InputError, match="line 2: a quotation mark"):
        read(f'name,size,duration\nA,"5,1 h\nB,6{end},1 h')


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Größe Gehäuse Ø20 m²", "cp1252"),
        ("Pièce à côté", "cp1252"),
        ("Piñón Cigüeñal", "cp1252"),
        ("Hřídel Ozubené Těleso", "cp1250"),
        ("Wałek Koło Łożysko", "cp1250"),
        ("Шестерня Вал", "cp1251"),
        ("Γρανάζι Άξονας", "cp1253"),
        ("Dişli Gövde Yağ", "cp1254"),
        ("Räder Größe", "cp850"),
        ("Räder Größe", "mac_roman"),
        ("歯車 シャフト", "cp932"),
        ("齿轮 主轴", "gbk"),
        ("기어 샤프트", "cp949"),
    ],
)
def test_names_in_a_code_page(read, names, page):
    text = "name,duration\n" + "".join(f"{name},1 h\n" for name in names.split())
    assert [job[0] for job in read(text.encode(page))] == names.split()


@pytest.fixture
def book(tmp_path):
    def save(*rows, change=lambda sheet: None):
        made = openpyxl.Workbook()
        for row in (["name", "duration (h)", "deadline"], *rows):
            made.active.append(row)
        change(made.active)
        made.save(path := tmp_path / "jobs.xlsx")
        return path

    return save


def test_dates_in_a_workbook(read, book):
    def local(sheet):
        sheet["C6"].number_format = 'yyyy"年"m"月"d"日"'

    cells = [datetime(2026, 3, 10), date(2026, 3, 10), 46090, 46090.5, 46090]
    found = read(book(*(["A", 1, cell] for cell in cells), change=local))
    assert [job[2] for job in found] == [24, 48, 24, 12, 24]


def test_units_and_percentages_in_a_number_format(read, book):
    def formats(sheet):
        sheet["B2"].number_format = '0" min"'
        sheet["D1"], sheet["D3"] = "Efficiency", 0.8
        sheet["D3"].number_format = "0%"

    assert [job[1] for job in read(book(["A", 90], ["B", 2], change=formats))] == [1.5, 2.5]


def test_a_long_duration_in_either_date_system(read, book):
    for epoch in (WINDOWS_EPOCH, MAC_EPOCH):

        def as_clock(sheet, epoch=epoch):
            sheet.parent.epoch = epoch
            sheet["B2"].number_format = "h:mm"

        assert read(book(["A", 26.5 / 24], change=as_clock)) == [("A", 26.5, None)]


def test_rows_that_are_hidden_or_struck_through_are_named(plan, book):
    def marked(sheet):
        sheet.row_dimensions[2].hidden = True
        sheet["A3"].font = openpyxl.styles.Font(strike=True)

    notes = plan(book(["A", 1], ["B", 1], ["C", 1], change=marked)).notes
    assert [note[-3:] for note in notes if "hidden" in note or "struck" in note] == ["'A'", "'B'"]


@pytest.mark.parametrize(
    ("text", "kwh"), [("Energy\nA,2 h,30", 30), ("Energy (Wh/pc),qty\nA,1 min,500,120", 60)]
)
def test_a_jobs_energy_gives_its_power(plan, text, kwh):
    assert plan(f"name,duration,{text}", quantity="pieces").jobs[0].kwh == kwh


def test_merged_cells(read, book):
    rows = ["A", 1, datetime(2026, 3, 9, 14)], ["B", 1]
    assert read(book(*rows, change=lambda s: s.merge_cells("C2:C4")))[1:] == [("B", 1, 14)]
    with pytest.raises(hybrid.InputError, match=r"row 3: .* is merged"):
        read(book(*rows, change=lambda s: s.merge_cells("B2:B3")))


def test_failed_and_uncomputed_formulas(read, book, tmp_path):
    with pytest.raises(hybrid.InputError, match="'#REF!' is not a date"):
        read(book(["A", 1, "#REF!"]))
    with ZipFile(book(["A", 1, "=1+1"])) as old, ZipFile(tmp_path / "zero.xlsx", "w") as new:
        for name in old.namelist():  # as writers do that store 0 for every formula
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>0</v>"))
    for name in ("jobs.xlsx", "zero.xlsx"):
        with pytest.raises(hybrid.InputError, match="never computed"):
            read(tmp_path / name)


def test_an_xls_file(read, tmp_path):
    made = xlwt.Workbook()
    sheet = made.add_sheet("Jobs", cell_overwrite_ok=True)
    for r, row in enumerate([["name", "hours", "due"], ["A", 1], ["B", 2], ["C", 1]]):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    midnight = datetime(2026, 3, 10)
    sheet.write_merge(1, 2, 2, 2, midnight, xlwt.easyxf(num_format_str="D.M.YY h:mm"))
    sheet.write(3, 2, midnight, xlwt.easyxf(num_format_str="D.M.YY"))
    made.save(path := tmp_path / "jobs.xls")
    assert read(path) == [("A", 1, 24), ("B", 2, 24), ("C", 1, 48)]


def test_an_ods_file(read, tmp_path):
    def text(*words):
        return "".join(
            f'<table:table-cell office:value-type="string"><text:p>{w}</text:p></table:table-cell>'
            for w in words
        )

    due = (
        '<table:table-cell table:number-rows-spanned="2" office:value-type="date" '
        'office:date-value="2026-03-09T14:00:00"/>'
    )
    rows = text("name", "duration", "due"), text("A", "1 h") + due, text("B", "2 h")
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    with ZipFile(path := tmp_path / "jobs.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="Jobs">{body}'
            "</table:table></office:document-content>",
        )
    assert read(path) == [("A", 1, 14), ("B", 2, 14)]


def test_data_frames_in_and_out(plan):
    frame = pd.DataFrame(
        {
            "duration": pd.to_timedelta(["2h", "90min"]),
            "power": [150, None],
            "due": pd.to_datetime(["2026-03-09", None]),
        },
        index=pd.Index(["A", "B"], name="order"),
    )
    made = plan(frame)
    assert made.instance.jobs == (hybrid.Job(4, 150, 0, 48, "A"), hybrid.Job(3, name="B"))
    jobs = made.to_frame().set_index("name")
    assert length(made.jobs[0]) in (2 * HOUR, 1.5 * HOUR)
    assert (jobs.end - jobs.start)["A"] == 2 * HOUR and jobs.kwh.sum() == 450
