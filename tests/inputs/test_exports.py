"""Durations as plants keep them, and the columns and cells that must not be passed over."""

from datetime import datetime
from zipfile import ZipFile

import openpyxl
import pytest
import xlwt

import hybrid
from tests.helpers import HOUR, hours, length, saved

FALLING = [240 - 10 * hour for hour in range(24)]


def lengths(made):
    return {job.name: length(job) / HOUR for job in made.jobs}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("order,run time,unit\nA,120,MIN\nB,1,h", {}),
        ("order,Hours planned\nA,2\nB,1", {}),
        ("order,duration\nA,120\nB,60", {"unit": "min"}),
        ("order,soak_min\nA,120\nB,60", {"map": {"duration": "soak"}}),
        ("order,qty,rate (pcs/h)\nA,500,250\nB,80,80", {}),
        ("order,qty (t),rate (kg/h)\nA,1,500\nB,0.5,500", {}),
        ("Auftrag;Menge;ME;Leistung (t/h)\nA;1000;kg;0,5\nB;2;t;2", {}),
        ("order,qty,cycle time (s),cavities\nA,1200,24,4\nB,300,12,", {}),
        ("order,qty,pieces per minute\nA,240,2\nB,30,0.5", {}),
        (
            "order,start,end\nA,2026-01-01 23:00,2026-01-02 01:00\n"
            "B,2026-01-02 8:00,2026-01-02 9:00",
            {"map": {"release": "", "deadline": ""}},
        ),
        ("order,duration\nA,2 h\nB,1 h\nchecked by,shift lead", {"skip": 4}),
    ],
)
def test_durations(plan, tmp_path, text, keys):
    assert lengths(plan({"file": saved(tmp_path / "j.csv", text), **keys})) == {"A": 2, "B": 1}


def test_durations_from_a_table_of_products(plan, tmp_path):
    table = saved(tmp_path / "p.csv", "product,duration,power\nGear,2 h,150\nBolt,3 h,50")
    made = plan("order,product,duration\nA,gear,\nB,Bolt,1 h", products=table)
    assert lengths(made) == {"A": 2, "B": 1} and made.kwh == 40 + 300 + 50
    with pytest.raises(hybrid.InputError, match=r"line 3.*'Nut'"):
        plan("order,product\nA,Gear\nB,Nut", products=table)


def test_durations_on_another_sheet(plan, tmp_path):
    book = workbook(
        tmp_path / "j.xlsx",
        Summary=[["Open orders", 2]],
        Orders=[["order", "product", "due"], ["A", "Gear", "2026-03-09"], ["B", "Bolt", None]],
        Times=[["product", "duration (h)"], ["Gear", 2], ["Bolt", 1]],
    )
    assert lengths(plan(book)) == {"A": 2, "B": 1}


def test_two_sheets_of_orders_need_a_choice(plan, tmp_path):
    rows = [["order", "duration"], ["A", "1 h"], ["B", "2 h"]]
    book = workbook(tmp_path / "j.xlsx", Old=rows, New=rows[::2])
    with pytest.raises(hybrid.InputError, match=r"--set jobs\.sheet=Old\|New"):
        plan(book)
    assert lengths(plan({"file": book, "sheet": "new"})) == {"B": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("order,duration\nA,120", r"--set jobs\.unit"),
        ("order,qty (l),rate (kg/h)\nA,1,500", "quantity is in l, but the rate counts kg"),
        ("order,duration (h)\nA,2\nB,1\n,3", r"may be the sum.*jobs\.skip=4"),
        ("order,op no,duration\nA,cut,1 h\nA,weld,1 h", "do not say when they come.*steps=rows"),
        ("order,duration,Where\nA,1 h,Oven 1\nB,1 h,Oven 2\nC,1 h,Oven 1", "--map '?machine="),
        ("order,duration,machine\nA,1 h,M1|M2\nB,1 h,M3", "several machines"),
    ],
)
def test_what_changes_the_plan_is_refused_with_its_way_out(plan, text, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        plan(text)


@pytest.mark.parametrize(
    "text",
    [
        "order,duration,due,firm deadline\nA,1 h,2026-03-09 20:00,2026-03-09 10:00",
        "order,duration,due\nA,1 h,10:00",
    ],
)
def test_the_deadline_that_binds(plan, text):
    assert hours(plan(text, FALLING)) == {"A": 9}


def test_a_formula_without_a_value_is_no_blank_deadline(plan, tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Orders")
    cells = "order", "duration", "due", "A", "1 h", xlwt.Formula("DATE(2026;3;9)+0.5")
    for place, cell in enumerate(cells):
        sheet.write(*divmod(place, 3), cell)
    book.save(path := tmp_path / "j.xls")
    with pytest.raises(hybrid.InputError, match="formula"):
        plan(path)
    assert hours(plan({"file": path, "formulas": "blank"}, FALLING)) == {"A": 22}


def test_a_stray_cell_in_the_far_corner_is_not_filled_up_to(plan, tmp_path):
    rows = [["order", "duration", "due"], ["A", "1 h", datetime(2026, 3, 9, 10)]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "j.xlsx", Orders=rows))
    book.active["XFD1048576"] = " "  # 17 billion cells lie before it
    book.save(path)
    assert hours(plan(path, FALLING)) == {"A": 9}


def test_comments_and_repeated_rows_in_an_ods_file(plan, tmp_path):
    def row(*cells, times=1):
        opening = f'<table:table-row table:number-rows-repeated="{times}">'
        return f"{opening}{''.join(cells)}</table:table-row>"

    def text(words):
        return f"<table:table-cell><text:p>{words}</text:p></table:table-cell>"

    due = (
        '<table:table-cell office:value-type="date" office:date-value="2026-03-09T10:00:00">'
        "<office:annotation><dc:date>2026-03-01T04:00:00</dc:date><text:p>call 04:00</text:p>"
        "</office:annotation><text:p>09.03.26 10:00</text:p></table:table-cell>"
    )
    body = row(*map(text, ("order", "duration", "due"))) + row("<table:table-cell/>", times=5)
    body += row(text("A"), text("1 h"), due, times=2) + row("<table:table-cell/>", times=10**6)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "dc"))
    with ZipFile(path := tmp_path / "jobs.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="Jobs">{body}'
            "</table:table></office:document-content>",
        )
    assert [job.start.hour for job in plan(path, FALLING).jobs] == [8, 9]
