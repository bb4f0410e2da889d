"""Damaged files are read or refused with a message; nothing else may happen."""

import io
import json
import random
import re
from contextlib import suppress
from datetime import UTC

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.jobs.reader import read_jobs
from hybrid.inputs.machine import read_machines
from hybrid.inputs.tariff import read_tariff
from hybrid.planning.to_instance.rates import tariff_alone
from hybrid.studies.batch_config import read_batch_config
from hybrid.studies.tune_config import read_tune_config
from tests.helpers import ROOT
from tests.inputs.price_files import LAYOUTS, entsoe

SAMPLES, PLAN = ROOT / "tests/format1", ROOT / "configs/plan"
CALENDAR = Calendar(UTC, None, (1773000000, 1773500000), lambda _: None)
TOKENS = [
    *[
        "-1",
        "0",
        "1e999",
        "1e-320",
        "NaN",
        ".inf",
        "null",
        "true",
        "[]",
        "{}",
        "[[]]",
        "[{}]",
        "{a:1}",
        '""',
        '"',
        "'",
        ",",
        ";",
        ":",
        "-",
        "~",
        "?",
        "*",
        "&",
        "!",
        "!!set",
        "!!binary",
    ],
    *[
        "24:00",
        "99:99",
        "00.00.0000",
        "31.02.2026",
        "9999-12-31",
        "0001-01-01",
        "1,2,3",
        "1.2.3",
        "²",
        "٣",
        "é",
        "\\ud800",
        "\\u0000",
        "<",
        ">",
        "Z",
        "+99:00",
    ],
    *[
        "",
        " ",
        "\n",
        "\t",
        "\0",
        "9" * 30,
        "9" * 400,
        "0.5",
        "<<: 1",
        "[1]",
        '"x"',
        "Europe/",
        "1e5",
    ],
]


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["name", "duration"], ["a", "1 h"]):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def machine(path):
    for machine in read_machines(path, print).machines.values():
        machine.times.availability(*CALENDAR.span, CALENDAR)


READERS = {
    "instance": (hybrid.read, (SAMPLES / "instance.json").read_bytes()),
    "ctu": (hybrid.read, (SAMPLES / "ctu.json").read_bytes()),
    "result": (hybrid.read_result, (SAMPLES / "result.json").read_bytes()),
    "ctu result": (
        hybrid.read_result,
        json.dumps({"StartTimes": [{"JobIndex": 0, "StartTime": 3}], "Objective": 5}).encode(),
    ),
    "params": (hybrid.read_params, (SAMPLES / "best.yaml").read_bytes()),
    "batch": (
        read_batch_config,
        b"instances: [{paper: medium-nosby-00}, {generate: plant, jobs: 3, seeds: [1]}]\nmethods: "
        b"[ga]\nseeds: [1]\ntime_limit: 1\nworkers: 1\nvariants: {a: {pc1: false}}\noptima: "
        b"{medium-nosby-00: 1426}",
    ),
    "tune": (read_tune_config, (SAMPLES / "tune.yaml").read_bytes()),
    "machine": (machine, (PLAN / "machine.yaml").read_bytes()),
    "tariff": (
        lambda path: tariff_alone(read_tariff(path), *CALENDAR.span, UTC),
        (PLAN / "tariff.yaml").read_bytes(),
    ),
    "jobs": (lambda path: read_jobs(path, CALENDAR), (PLAN / "jobs.csv").read_bytes()),
    "xlsx": (lambda path: read_jobs(path, CALENDAR), workbook()),
    "xml": (hybrid.read_prices, entsoe({1: 5, 3: 7}).encode()),
    **{
        f"prices {name}": (
            lambda path: hybrid.read_prices(path, timezone="Europe/Berlin").describe(),
            text.encode(),
        )
        for name, text in LAYOUTS.items()
    },
}


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(rb"[\w.]+|.", data, re.DOTALL) or [b""]
        at, how = rng.randrange(len(parts)), rng.random()
        if how < 0.6:
            parts[at] = rng.choice(TOKENS).encode()
        elif how < 0.7:
            parts[at] = rng.randbytes(len(parts[at]))
        elif how < 0.85:
            del parts[at : at + rng.choice([1, 3, 12, 10**6])]
        else:
            parts[at:at] = parts[
                (first := rng.randrange(len(parts))) : first + rng.choice([1, 4, 15])
            ]
        data = b"".join(parts)
    return data


@pytest.mark.parametrize("name", READERS)
@given(seed=st.integers(0, 2**32))
def test_a_damaged_file(tmp_path, name, seed):
    read, sample = READERS[name]
    (tmp_path / "file").write_bytes(damaged(sample, random.Random(seed)))
    with suppress(hybrid.InputError):
        read(tmp_path / "file")


@pytest.mark.parametrize("name", READERS)
def test_the_sample_itself_is_read(tmp_path, name):
    read, sample = READERS[name]
    (tmp_path / "file").write_bytes(sample)
    read(tmp_path / "file")
