"""`hybrid init`: a first settings file for some files, with what is understood and what is open."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from hybrid.formats.documents import read_json, read_yaml
from hybrid.formats.files import prepare_folder, read_bytes, write_together
from hybrid.inputs.cells.units import power_units_in, units_in
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.layout import gives_lengths
from hybrid.inputs.jobs.sheets import OF_ORDERS, tabs_in
from hybrid.inputs.series.clocks import words
from hybrid.inputs.series.layout import find_layout
from hybrid.inputs.series.quantities import LOAD, PRICE, SOLAR
from hybrid.inputs.series.reshape import one_row_per_period
from hybrid.inputs.series.source import from_file
from hybrid.inputs.tables.opening import TableHints
from hybrid.model.errors import InputError, about_file
from hybrid.model.questions import Question
from hybrid.planning.first_entries import comment, entry_lines
from hybrid.planning.first_machines import machine_template
from hybrid.planning.first_rules import rule_offers
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.options import Options
from hybrid.planning.sources import files_of
from hybrid.planning.to_instance.reading import read_inputs
from hybrid.report.tables import printable

_SELLING = re.compile(r"sell|export|feed|einspeis")
# A longer series that says nothing of itself is taken for prices. A shorter one may be a job list.
_MOST_ROWS_IN_DOUBT = 20
_HOW_TO_ANSWER = (
    "To answer an OPEN question, take the # off one of its choices, in place of any line with the "
    "same key. Of words with | between them, keep one."
)


def write_first_settings(files: list[str], target: Path) -> list[str]:
    """Write the settings, and a machine file if none was given. Return what to tell the user."""
    if target.exists():
        raise InputError(f"{target}: is there already; choose another name with --out")
    roles: dict[str, list[str]] = {}
    for file in files:
        with about_file(file, "jobs"):
            roles.setdefault(_role_of(files_of(file)[0]), []).append(file)
    said = [f"{', '.join(paths)}: {role.replace('_', ' ')}" for role, paths in roles.items()]
    if "machine" not in roles:
        machine = prepare_folder(target.parent) / "machine.yaml"
        roles["machine"] = [str(machine)]
        if not machine.exists():
            _, _, columns, _ = _try_reading(roles)
            write_together({machine: machine_template(columns.values())})
            said.append(f"{machine}: written for you to fill in")
    understood, questions, columns, inputs = _try_reading(roles)
    lines = ["# The settings of a plan. Run it with: hybrid plan " + printable(target.name)]
    if questions:
        lines += comment(_HOW_TO_ANSWER)
    by_option = defaultdict(list)
    for question in questions:
        by_option[(question.key or "").partition(".")[0]].append(question)
    for role, paths in roles.items():
        names = [_relative(path, target.parent) for path in paths]
        lines += entry_lines(role, names, columns.get(role), by_option.pop(role, []))
    lines += ["out: plan", "# from: now"]
    for question in chain(*by_option.values()):  # those that no file's keys answer
        lines += ["", *comment(f"OPEN: {question}")]
    if offers := list(rule_offers(columns, inputs)):
        lines += ["", "# Rules that your plant may have:", *offers]
    if understood:
        lines += ["", "# How the files were read:"]
        for note in understood:
            lines += comment(f"- {note}")
    prepare_folder(target.parent)
    write_together({target: "\n".join(lines) + "\n"})
    count = len(questions)
    return [*said, f"{target}: written, with {count} open question{'' if count == 1 else 's'}"]


def _role_of(file: str) -> str:
    """The option that a file is for, by its content."""
    read_bytes(file)  # so that a missing file is not taken for one of another kind
    with suppress(InputError):
        if {"jobs", "step_minutes"} <= set(read_json(file)):
            return "previous"
    if file.lower().endswith((".yaml", ".yml")):
        return "machine" if {"states", "power", "machines"} & set(read_yaml(file)) else "tariff"
    fields_by_tab: list[set[f.Field]] = []
    with suppress(InputError):
        fields_by_tab = [tab.fields for tab in tabs_in(file, JobHints(), lambda _: None)]
    is_list = any(
        f.NAME in fields and (gives_lengths(fields) or fields & OF_ORDERS)
        for fields in fields_by_tab
    )
    if not is_list and (role := _series_role(file)):
        return role
    first_sheet = tabs_in(file, JobHints(), lambda _: None)[0].sheet
    first_header = words(" ".join(first_sheet.rows[0][:1]))
    has_orders = any(fields & OF_ORDERS for fields in fields_by_tab)
    if re.fullmatch(f.PRODUCT.headers, first_header) and not has_orders:
        return "products"
    return "jobs"


def _series_role(file: str) -> str | None:
    try:
        sheet = from_file(file, TableHints(), lambda _: None)
        layout = find_layout(one_row_per_period(sheet, lambda _: None), lambda _: None)
    except InputError:
        return None
    text = " ".join([*layout.headers, *layout.titles, *layout.sheet.rows[layout.rows[0]]])
    name = words(f"{text} {Path(file).stem}")
    if units_in(text) or re.search(PRICE.words, name):
        return "sell_prices" if _SELLING.search(words(Path(file).stem)) else "prices"
    if re.search(SOLAR.words, name) and not re.search(LOAD.words, name):
        return "solar"
    if re.search(LOAD.words, name) or power_units_in(text):
        return "load"
    return "prices" if len(layout.rows) > _MOST_ROWS_IN_DOUBT else None


def _try_reading(
    roles: dict[str, list[str]],
) -> tuple[list[str], tuple[Question, ...], dict[str, Columns], PlanInputs | None]:
    """What was understood, what is open, the columns of each table, and the inputs if none is."""
    notes: list[str] = []
    columns: dict[str, Columns] = {}
    given: dict[str, Any] = dict(roles)
    try:
        inputs = read_inputs(Options(**given), notes, columns)
    except InputError as error:
        return list(dict.fromkeys(notes)), error.questions, columns, None
    return list(inputs.notes), (), columns, inputs


def _relative(file: str, folder: Path) -> str:
    try:
        return os.path.relpath(file, folder)
    except ValueError:  # it is on another drive
        return os.path.abspath(file)
