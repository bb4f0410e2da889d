"""The commands and their arguments."""

import argparse
from collections.abc import Iterable
from typing import Any

from hybrid import __version__
from hybrid.model.params import METHODS
from hybrid.model.recipes import FAMILIES, MACHINES
from hybrid.planning.options import DECLARATIONS, Form

_REPEATED = (Form.PAIRS, Form.STATES, Form.INPUT, Form.SERIES)
_PRICE_OPTIONS = (
    "column",
    "timezone",
    "price_timezone",
    "unit",
    "stamps",
    "date_order",
    "decimal",
    "rows",
)


def parser() -> argparse.ArgumentParser:
    """Each command names the `module` and the `function` that run it."""
    main = argparse.ArgumentParser(
        prog="hybrid", description="Schedule jobs at the least energy cost."
    )
    main.add_argument("--version", action="version", version=f"hybrid {__version__}")
    commands = main.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, purpose: str) -> Any:
        """Declare a command that `module` handles, and return its `add_argument`."""
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(module=f"hybrid.cli.{module}", function=f"{name}_command")
        return sub.add_argument

    add = command(
        "init", "planning", "write a settings file for your files, with what is still open"
    )
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="the job list, prices, meters and so on, in any order",
    )
    add("--out", default="plan.yaml", metavar="FILE", help="the settings file (default plan.yaml)")

    add = command("plan", "planning", "plan a job list in real time and money")
    _plan_arguments(add)

    add = command("replay", "planning", "plan day by day over past prices, and see what it saves")
    _plan_arguments(add)

    add = command("prices", "planning", "show how a price file is read")
    add("file", help="CSV, TSV, a workbook, JSON or XML")
    _add_options(add, _PRICE_OPTIONS)
    _set_argument(add)
    add("--json", action="store_true", help="print the reading as JSON")

    add = command("solve", "solving", "solve one instance")
    add("instance", help="a file in the native or the CTU format")
    add("--method", default="hybrid", choices=METHODS)
    add("--time-limit", type=float, default=60, metavar="S", help="seconds (default 60), or inf")
    add("--start", metavar="RESULT", help="a known schedule; nothing worse is returned")
    _add_options(add, ["gap_limit", "seed", "workers", "params"])
    _output_arguments(add)

    add = command("check", "solving", "verify a schedule")
    add("instance")
    add("result", help="ours, or in the CTU format")

    add = command("export", "solving", "write an instance's ILP-SPACES for any solver")
    add("instance", help="a file in the native or the CTU format")
    add("--out", required=True, metavar="FILE", help="its name ends in .lp or .mps")
    _add_options(add, ["params"])

    add = command("generate", "solving", "write one of the paper's instances, or a synthetic one")
    add("name", help=f"medium-nosby-00 .. large-twosby-11, or a family: {', '.join(FAMILIES)}")
    add("--jobs", type=int, metavar="N", help="for a family (default 30)")
    add("--seed", type=int, metavar="N", help="for a family (default 0)")
    add("--stretch", type=float, metavar="X", help="the horizon over the work (default 1.6)")
    add("--machine", choices=MACHINES)
    add("--out", metavar="FILE", help="default: standard output")

    add = command("run", "studies", "solve a config's instances, or those that are still missing")
    _study_options(add)
    add = command("tune", "studies", "run or resume a study that tunes the solver's parameters")
    _study_options(add)
    add("--trials", type=int, metavar="N", help="go on until this many are finished")

    add = command("compile", "solving", "compile the kernels now, instead of in the first solve")
    add("--shops", action="store_true", help="also those for several machines")
    return main


def _plan_arguments(add: Any) -> None:
    add("settings", nargs="?", help="a YAML file with any of the options; flags override it")
    _add_options(add, DECLARATIONS)
    _set_argument(add)
    _output_arguments(add)
    add("--verbose", action="store_true", help="print the tables that are otherwise only in files")


def _add_options(add: Any, names: Iterable[str]) -> None:
    """Flags for some of a plan's options. A default here would hide a settings file's value."""
    for name in names:
        declared = DECLARATIONS[name]
        add(
            "--" + (declared.spelling or name).replace("_", "-"),
            dest=name,
            action="append" if declared.form in _REPEATED else "store",
            type={Form.WHOLE: int, Form.REAL: float}.get(declared.form, str),
            choices=declared.choices,
            metavar=declared.metavar,
            help=declared.help.replace("%", "%%"),
        )


def _set_argument(add: Any) -> None:
    purpose = "say how to read a file, such as jobs.sheet=Orders; a refusal names the key"
    add("--set", action="append", default=[], metavar="FILE.KEY=VALUE", help=purpose)


def _output_arguments(add: Any) -> None:
    add("--out", metavar="DIR", help="save the result and an HTML report here")
    add("--json", action="store_true", help="print the result as JSON")


def _study_options(add: Any) -> None:
    add("config", help="a YAML file")
    add("--out", metavar="DIR", help="default: results/ and the config's name")
