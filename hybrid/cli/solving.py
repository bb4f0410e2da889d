"""`hybrid solve`, `check`, `export`, `generate` and `compile`."""

import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybrid.cli.terminal import DONE, FAILED, NotSaved, exit_status, progress, show_facts, warn
from hybrid.formats.documents import to_json
from hybrid.formats.files import prepare_folder, write_atomically
from hybrid.formats.instances import instance_data, read, write
from hybrid.formats.params import read_params
from hybrid.formats.results import read_result, result_data
from hybrid.model.checker import check_result
from hybrid.model.errors import InputError, InvalidSchedule, located
from hybrid.model.interrupts import interrupts_held
from hybrid.model.params import Params
from hybrid.model.recipes import FAMILIES, PAPER_NAMES, generate, paper_instance
from hybrid.model.result import Result
from hybrid.model.values import choice
from hybrid.report.tables import percent, printable
from hybrid.solver.kernels import cores, warm_up
from hybrid.solver.known_start import checked_start
from hybrid.studies.runs import Run, save_run, versions

_LEAST_SHOWN_SECONDS = 0.05  # less would be shown as 0.0 s


def _chosen_params(arguments: Namespace) -> Params:
    """The parameters that --params and --gap-limit give."""
    params = read_params(arguments.params) if arguments.params else Params()
    return params if arguments.gap_limit is None else replace(params, gap_limit=arguments.gap_limit)


def solve_command(arguments: Namespace) -> int:
    instance = read(arguments.instance)
    params = _chosen_params(arguments)
    limit = None if arguments.time_limit == math.inf else arguments.time_limit
    workers = cores() if arguments.workers is None else arguments.workers
    run = Run(
        instance=instance,
        method=arguments.method,
        seed=arguments.seed or 0,
        time_limit=limit,
        workers=workers,
        params=params,
    )
    out = arguments.out and prepare_folder(arguments.out)
    start = arguments.start and read_result(arguments.start)
    if start:
        with located(arguments.start):
            start = checked_start(instance, start)
    with progress("solving") as meter:
        result = run.execute(meter.improved, start=start)
    with interrupts_held() as held:
        _present(run, result, arguments, out)
    return exit_status(replace(result, interrupted=result.interrupted or held.arrived))


def _present(run: Run, result: Result, arguments: Namespace, out: Path | None) -> None:
    for note in result.notes:
        warn(note)
    try:
        if out:
            from hybrid.report.page import result_page

            name = Path(arguments.instance).stem.encode(errors="replace").decode()
            save_run(run, result, versions(), out / "result.json", name)
            write_atomically(out / "report.html", result_page(name, run.instance, result))
    except InputError as error:
        raise NotSaved(str(error)) from None
    finally:  # a full disk must not cost the answer
        if arguments.json:
            print(to_json(result_data(result)), end="")
        else:
            show_facts(
                {
                    "status": result.status,
                    "reason": result.reason,
                    "cost": result.cost,
                    "bound": result.bound,
                    "gap": None if result.gap is None else f"{percent(result.gap)}%",
                    "time": _times(result),
                    "found by": result.found_by,
                    "proved by": result.proved_by,
                    "starts": result.starts and " ".join(_or_dash(result.starts)),
                    "machines": result.machines and printable(", ".join(_or_dash(result.machines))),
                    "saved in": out,
                }
            )


def _or_dash(values: Sequence[object]) -> list[str]:
    """A job that is left out gets a dash."""
    return ["-" if value is None else str(value) for value in values]


def _times(result: Result) -> str:
    overheads = {"compiling": result.compile_seconds, "loading": result.load_seconds}
    apart = ", ".join(
        f"{seconds:.1f} s {activity}"
        for activity, seconds in overheads.items()
        if seconds >= _LEAST_SHOWN_SECONDS
    )
    return f"{result.seconds:.3f} s" + (f" (and {apart})" if apart else "")


def check_command(arguments: Namespace) -> int:
    instance = read(arguments.instance)
    result = read_result(arguments.result)
    if result.starts is None:
        warn(f"{arguments.result} holds no schedule to check; its status is {result.status}")
        return FAILED
    try:
        print(f"valid: the schedule costs {check_result(instance, result)}")
    except InvalidSchedule as error:
        print(f"invalid: {printable(str(error))}")
        return FAILED
    return DONE


def export_command(arguments: Namespace) -> int:
    suffix = Path(arguments.out).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{arguments.out}: the name must end in .lp or .mps, to give the format")
    instance = read(arguments.instance)
    params = read_params(arguments.params) if arguments.params else Params()
    prepare_folder(Path(arguments.out).parent)

    from hybrid.solver.export import exported  # it imports numba and SCIP

    with located(arguments.instance):
        content = exported(instance, params, suffix)
    write_atomically(arguments.out, content)
    return DONE


def generate_command(arguments: Namespace) -> int:
    options = {key: getattr(arguments, key) for key in ("jobs", "seed", "stretch", "machine")}
    given = {key: value for key, value in options.items() if value is not None}
    if choice("name", arguments.name, [*FAMILIES, *PAPER_NAMES]) in FAMILIES:
        instance = generate(arguments.name, **given)
    elif given:
        raise InputError(f"--{next(iter(given))} is for a family; the paper's instances are fixed")
    else:
        instance = paper_instance(arguments.name)
    if arguments.out:
        write(instance, arguments.out)
    else:
        print(to_json(instance_data(instance)), end="")
    return DONE


def compile_command(arguments: Namespace) -> int:
    seconds = warm_up(arguments.shops)
    print(f"compiled in {seconds:.1f} s" if seconds else "the kernels are compiled already")
    return DONE
