"""`hybrid init`: a first settings file for some files, with what is understood and what is open."""

import json
import os
import re
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.formats.documents import read_json, read_yaml
from hybrid.formats.files import prepare_folder, read_bytes, write_together
from hybrid.inputs.cells.units import power_units_in, units_in
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.sheets import OF_ORDERS, tabs_in
from hybrid.inputs.jobs.table import gives_lengths
from hybrid.inputs.series.clocks import words
from hybrid.inputs.series.layout import find_layout
from hybrid.inputs.series.quantities import LOAD, PRICE, SOLAR
from hybrid.inputs.series.reshape import one_row_per_period
from hybrid.inputs.series.source import from_file
from hybrid.inputs.tables.opening import TableHints
from hybrid.model.errors import InputError, causes_of, located
from hybrid.planning.first_machines import machine_template
from hybrid.planning.options import DECLARATIONS, Form, Options
from hybrid.planning.sources import SHORT_FORMS, files_of
from hybrid.planning.to_instance.reading import read_inputs
from hybrid.report.tables import printable

# A flag that a message suggests, with its value.
_SUGGESTION = re.compile(r"--([a-z-]+)(?: '([^']*)'| ([\w.|/=-]*[\w=]))?")
_SELLING = re.compile(r"sell|export|feed|einspeis")
# A longer series that says nothing of itself is taken for prices. A shorter one may be a job list.
_MOST_ROWS_IN_DOUBT = 20
_COMMENT_WIDTH = 96


def write_first_settings(files: list[str], target: Path) -> list[str]:
    """Write the settings, and a machine file if none was given. Return what to tell the user."""
    if target.exists():
        raise InputError(f"{target}: is there already; choose another name with --out")
    roles: dict[str, list[str]] = {}
    for file in files:
        with located(file):
            roles.setdefault(_role_of(files_of(file)[0]), []).append(file)
    said = [f"{', '.join(paths)}: {role.replace('_', ' ')}" for role, paths in roles.items()]
    if "machine" not in roles:
        machine = prepare_folder(target.parent) / "machine.yaml"
        roles["machine"] = [str(machine)]
        if not machine.exists():
            job_files = [*roles.get("jobs", []), *roles.get("products", [])]
            write_together({machine: machine_template(job_files)})
            said.append(f"{machine}: written for you to fill in")
    understood, questions = _try_reading(roles)
    lines = ["# The settings of a plan. Run it with: hybrid plan " + printable(target.name)]
    for role, paths in roles.items():
        lines += _entry(role, paths, target.parent, questions)
    lines += ["out: plan", "# from: now"]
    for question in questions:  # those that are about no one file's keys
        lines += ["", *_comment(f"OPEN: {question}"), *_suggested_lines(question, None)]
    if understood:
        lines += ["", "# How the files were read:"]
        for note in understood:
            lines += _comment(f"- {note}")
    prepare_folder(target.parent)
    write_together({target: "\n".join(lines) + "\n"})
    count = sum(line.lstrip().startswith("# OPEN") for line in lines)
    return [*said, f"{target}: written, with {count} open question{'' if count == 1 else 's'}"]


def _role_of(file: str) -> str:
    """The option that a file is for, by its content."""
    read_bytes(file)  # so that a missing file is not taken for one of another kind
    with suppress(InputError):
        if {"jobs", "step_minutes"} <= set(read_json(file)):
            return "previous"
    if file.lower().endswith((".yaml", ".yml")):
        return "machine" if {"states", "power", "machines"} & set(read_yaml(file)) else "tariff"
    fields_by_tab: list[set[str]] = []
    with suppress(InputError):
        fields_by_tab = [tab.fields for tab in tabs_in(file, JobHints(), lambda _: None)]
    is_list = any(
        v.NAME in fields and (gives_lengths(fields) or fields & OF_ORDERS)
        for fields in fields_by_tab
    )
    if not is_list and (role := _series_role(file)):
        return role
    first_sheet = tabs_in(file, JobHints(), lambda _: None)[0].sheet
    first_header = words(" ".join(first_sheet.rows[0][:1]))
    has_orders = any(fields & OF_ORDERS for fields in fields_by_tab)
    if re.fullmatch(v.PRODUCT_NAME, first_header) and not has_orders:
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


def _try_reading(roles: dict[str, list[str]]) -> tuple[list[str], list[str]]:
    """What was understood, and what is open."""
    notes: list[str] = []
    given: dict[str, Any] = dict(roles)
    try:
        inputs = read_inputs(Options(**given), notes)
    except InputError as error:
        return list(dict.fromkeys(notes)), list(causes_of(error))
    columns = [
        f"column {header!r} is the {field}: {meaning}" for field, header, meaning in inputs.reading
    ]
    return [*columns, *inputs.notes], []


def _entry(role: str, files: list[str], folder: Path, questions: list[str]) -> list[str]:
    """An option's lines, with the questions on its keys, which it takes out of `questions`."""
    names = [json.dumps(_relative(file, folder), ensure_ascii=False) for file in files]
    value = names[0] if len(names) == 1 else f"[{', '.join(names)}]"
    lines = [f"{role}:", f"  file: {value}"]
    for question in list(questions):
        if keys := _suggested_lines(question, role):
            questions.remove(question)
            lines += [f"  {line}" for line in (*_comment(f"OPEN: {question}"), *keys)]
    return lines


def _relative(file: str, folder: Path) -> str:
    try:
        return os.path.relpath(file, folder)
    except ValueError:  # it is on another drive
        return os.path.abspath(file)


def _suggested_lines(question: str, role: str | None) -> list[str]:
    """The flags that a message suggests, as commented keys of one file, or else of the plan."""
    lines: dict[str, str] = {}  # by key, so that an example takes the place of a bare flag
    for flag, quoted, bare in _SUGGESTION.findall(question):
        name = flag.replace("-", "_")
        value = quoted or bare
        option, key = SHORT_FORMS.get(name, (None, name))
        if name == "set":
            path, _, value = value.partition("=")
            option, _, key = path.partition(".")
        elif name in ("map", "where"):
            inner, _, value = value.partition("=")
            option = "jobs"
            key = f"{name}.{inner}"
        elif name not in DECLARATIONS or DECLARATIONS[name].form in (Form.INPUT, Form.SERIES):
            continue
        if option == role:
            outer, _, inner = key.partition(".")
            setting = json.dumps({inner: value} if inner else value, ensure_ascii=False)
            lines[f"{key}={value}" if inner else key] = f"# {outer}: {setting}"
    return list(map(printable, lines.values()))


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        printable(text), _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="#   "
    )
