"""Input past the limits is refused, by a process that may use 4 GB at most."""

import json
import sys
import zipfile

import openpyxl
import pytest

import hybrid
from hybrid.formats.instances import instance_data
from tests.helpers import EXAMPLE, start

CAPPED = (
    "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30));"
    "from hybrid.cli.main import main; sys.exit(main())"
)
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's address-space limit")


def changed(**keys):
    return json.dumps(instance_data(EXAMPLE) | keys)


def aliases():
    return "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))


def long_xml():
    span = (
        "<timeInterval><start>1980-01-01T00:00Z</start><end>2190-01-01T00:00Z</end></timeInterval>"
    )
    return f"<d><TimeSeries><Period>{span}<resolution>PT1M</resolution></Period></TimeSeries></d>"


CASES = {
    "size": ("solve", lambda: " " * 2**26 + "{}", "64 MB"),
    "intervals": ("solve", lambda: changed(prices=[1] * 1_000_001), "1,000,000"),
    "jobs": ("solve", lambda: changed(jobs=[{"duration": 1}] * 100_001), "100,000"),
    "states": (
        "solve",
        lambda: changed(machine={"states": dict.fromkeys(range(65), 1), "transitions": []}),
        "64",
    ),
    "costs": ("solve", lambda: changed(prices=[10**17] * 16), "64-bit"),
    "digits": ("solve", lambda: '{"format": ' + "9" * 10**6 + "}", "too many digits"),
    "json nesting": ("solve", lambda: "[" * 10**6, "nested"),
    "json containers": ("solve", lambda: "[" + "[]," * 20_000_000 + "[]]", "lists and mappings"),
    "yaml nesting": ("run", lambda: "a: " + "[" * 10**5, "nested"),
    "yaml aliases": ("run", aliases, "counting aliases"),
    "yaml cycle": ("run", lambda: "a: &a [*a]", "contains itself"),
    "xml entities": ("prices", lambda: '<!DOCTYPE d [<!ENTITY a "aa">]><d>&a;</d>', "entities"),
    "xml elements": ("prices", lambda: "<d>" + "<a/>" * 10**7 + "</d>", "elements"),
    "xml nesting": ("prices", lambda: "<a>" * 10**5 + "</a>" * 10**5, "nested"),
    "xml period": ("prices", long_xml, "intervals"),
    "csv cells": ("prices", lambda: "," * 6 * 10**7 + "x", "cells"),
    "csv rows": ("prices", lambda: "x\n" * 3 * 10**7, "rows"),
}


def refusal(command, path):
    process = start("-c", CAPPED, command, path, cwd=path.parent)
    error = process.communicate()[1]
    assert process.returncode == 2 and error.count("\n") == 1 and path.name in error, error
    return error


@pytest.mark.parametrize(("command", "content", "cause"), CASES.values(), ids=CASES)
def test_past_a_limit(tmp_path, command, content, cause):
    (path := tmp_path / "input").write_text(content())
    assert cause in refusal(command, path)
    path.unlink()


def test_a_workbook_counts_unpacked(tmp_path):
    openpyxl.Workbook().save(path := tmp_path / "prices.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", " " * 2**26)
    assert "unpacks" in refusal("prices", path)


@pytest.mark.parametrize("family", ["paper", "windows"])
def test_the_largest_instances_get_a_schedule(tmp_path, family):
    instance = hybrid.generate(
        family,
        *{"paper": (100_000, 1), "windows": (45_000, 1)}[family],
        stretch={"paper": 3.3, "windows": 1.6}[family],
    )
    assert instance.horizon > 950_000
    hybrid.write(instance, path := tmp_path / "large.json")
    process = start("-c", CAPPED, "solve", path, "--json", "--time-limit", 6, "--workers", 2)
    out, error = process.communicate()
    assert process.returncode == 0, error
    assert len(json.loads(out)["starts"]) == len(instance.jobs)


def test_a_workbook_with_one_far_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path := tmp_path / "prices.xlsx")
    assert "no column of dates" in refusal("prices", path)
