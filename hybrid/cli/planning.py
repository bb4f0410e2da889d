"""`hybrid init`, `plan`, `replay` and `prices`."""

import sys
import threading
from argparse import Namespace
from dataclasses import replace
from functools import reduce
from importlib import import_module
from pathlib import Path
from statistics import mean
from typing import Any

from hybrid.cli.terminal import (
    DONE,
    NotSaved,
    exit_status,
    progress,
    show,
    show_briefly,
    show_facts,
    warn,
)
from hybrid.formats.documents import to_json
from hybrid.formats.files import prepare_folder
from hybrid.inputs.series.reader import read_sound_prices
from hybrid.inputs.series.series import Hints
from hybrid.model.errors import InputError
from hybrid.model.interrupts import interrupts_held
from hybrid.model.result import Improvement
from hybrid.planning.first_settings import write_first_settings
from hybrid.planning.options import DECLARATIONS, Form
from hybrid.planning.planner import plan
from hybrid.planning.replay import replay
from hybrid.planning.settings import read_settings
from hybrid.planning.sources import (
    SHORT_FORMS,
    Source,
    adds_to,
    as_entries,
    pairs_from,
    sources_of,
    with_key,
)
from hybrid.planning.to_plan.orders import attention
from hybrid.planning.to_plan.output import (
    changes_table,
    plan_data,
    plan_facts,
    plan_tables,
    reading_table,
)
from hybrid.planning.to_plan.plan import Plan
from hybrid.report.tables import printable

_SCREEN_LINES, _FEWEST_LINES = 23, 9
_LONG_SEARCH = 0.3  # seconds; most proofs for one machine come sooner


def prices_command(arguments: Namespace) -> int:
    keys = {
        "column": arguments.column,
        "unit": arguments.unit,
        "stamps": arguments.stamps,
        "rows": arguments.rows,
        "date_order": arguments.date_order,
        "decimal": arguments.decimal,
        "timezone": arguments.price_timezone or arguments.timezone,
    }
    options = reduce(with_key, arguments.set, {"prices": {"file": arguments.file, **keys}})
    (source,) = sources_of("prices", options["prices"])
    found = read_sound_prices(source.file, Hints(**source.keys))
    for note in found.notes:
        warn(note)
    reading = {
        "column": found.column,
        "unit": found.unit,
        "timezone": str(found.start.tzinfo),
        "start": found.start.isoformat(),
        "end": found.end.isoformat(),
        "step_minutes": found.step_minutes,
    }
    if arguments.json:
        warn(found.describe())
        data = {**reading, "prices": list(map(float, found.prices)), "notes": found.notes}
        print(to_json(data), end="")
    else:
        low = float(min(found.prices))
        high = float(max(found.prices))
        average = float(mean(found.prices))
        summary = f"{len(found.prices)}, from {low:g} to {high:g}, mean {average:g}"
        show_facts({**reading, "prices": summary})
    return DONE


def _options(arguments: Namespace) -> tuple[dict[str, Any], Path | None]:
    """The keywords that the settings file and then the flags give, and the folder to write to."""
    options: dict[str, Any] = {"prices": None}
    if arguments.settings:
        options |= read_settings(arguments.settings)
    for name, declared in DECLARATIONS.items():
        value = getattr(arguments, name)
        if declared.form == Form.PAIRS:
            before, pairs = options.get(name) or {}, pairs_from(f"--{name}", value)
            options[name] = adds_to(before, pairs) if name == "map" else before | pairs
        elif declared.form in (Form.INPUT, Form.SERIES) and value:
            options[name] = _other_files(name, options.get(name), value)
        elif declared.form == Form.STATES and value and all("=" in entry for entry in value):
            options[name] = [*options.get(name, []), *value]
        elif value is not None:
            options[name] = value
    missing = [f"--{name}" for name in ("jobs", "machine") if name not in options]
    if missing:
        raise InputError(f"give {' and '.join(missing)}, or a settings file that names them")
    for name, (option, key) in SHORT_FORMS.items():  # a flag outranks the settings file's key too
        if getattr(arguments, name) is not None and options.get(option):
            options = with_key(options, f"{option}.{key}={getattr(arguments, name)}")
    options = reduce(with_key, arguments.set, options)
    out_setting = options.pop("out", None)
    out = arguments.out or out_setting
    return options, prepare_folder(out) if out else None


def _other_files(option: str, setting: Any, files: list[str]) -> list[dict[str, Any]]:
    """A flag's files replace the one that the settings name, and are read with the same keys."""
    before = sources_of(option, setting)
    keys = before[0].keys if len(before) == 1 else {}
    return as_entries([Source(file, keys) for file in reversed(dict.fromkeys(reversed(files)))])


def init_command(arguments: Namespace) -> int:
    written = write_first_settings(arguments.files, Path(arguments.out))
    for line in written:
        print(printable(line))
    return DONE


def plan_command(arguments: Namespace) -> int:
    options, out = _options(arguments)
    # The search leaves Python idle most of the time, so the report's libraries load meanwhile.
    loader = threading.Thread(target=import_module, args=["matplotlib.figure"])
    with progress("planning") as meter:

        def improved(step: Improvement) -> None:
            meter.improved(step)
            if out and step.time > _LONG_SEARCH and loader.ident is None:
                loader.start()

        made = plan(**options, on_improvement=improved)
    return _present(made, out, arguments)


def replay_command(arguments: Namespace) -> int:
    options, out = _options(arguments)
    with progress("replaying", total=1) as meter:
        made = replay(**options, on_progress=meter.reach)
    return _present(made, out, arguments)


def _present(made: Plan, out: Path | None, arguments: Namespace) -> int:
    is_brief = sys.stdout.isatty() and made.machine and not (arguments.json or arguments.verbose)
    with interrupts_held() as held:
        if out and is_brief:
            _save_and_sum_up(made, out)
        else:
            _save_and_show(made, out, arguments.json)
    return exit_status(replace(made.result, interrupted=made.result.interrupted or held.arrived))


def _save_and_sum_up(made: Plan, out: Path) -> None:
    """One screen, for a person who has the rest in the files."""
    try:
        made.save(out)
    except InputError:
        _save_and_show(made, None, as_json=False)  # a full disk must not cost the answer
        raise
    facts: dict[str, object] = {**plan_facts(made), "Report": out / "report.html"}
    facts["Tables"] = f"in {out}, as CSV and JSON; --verbose prints them"
    show_briefly(attention(made), lines=max(_FEWEST_LINES, _SCREEN_LINES - len(facts)))
    show_facts(facts)


def _save_and_show(made: Plan, out: Path | None, as_json: bool) -> None:
    show(reading_table(made), sys.stderr)
    if made.changes:
        show(changes_table(made), sys.stderr if as_json else None)
    for note in made.notes:
        warn(note)
    try:
        if out:
            made.save(out)
    except InputError as error:
        raise NotSaved(str(error)) from None
    finally:  # a full disk must not cost the answer
        if as_json:
            print(to_json(plan_data(made)), end="")
            if made.reason:
                warn(made.reason, made.status)
        else:
            if made.machine:
                for table in plan_tables(made).values():
                    show(table)
            show_facts({**plan_facts(made), "Report": out and out / "report.html"})
