"""`hybrid run` and `hybrid tune`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from hybrid.cli.terminal import DONE, FAILED, progress, show, warn
from hybrid.formats.files import prepare_folder
from hybrid.model.result import Status
from hybrid.model.values import whole
from hybrid.studies.batch import Member, list_members, run_members
from hybrid.studies.batch_config import read_batch_config
from hybrid.studies.pool import Placement, open_pool
from hybrid.studies.summary import remarks, results_table, totals_table, write_summary


def run_command(arguments: Namespace) -> int:
    config = read_batch_config(arguments.config)
    out = _output_folder(arguments, config.placement)
    members = list_members(config, out)
    saved = sum(member.done and not member.error for member in members)
    if saved:
        warn(f"{saved} of {len(members)} results are in {out} already, and are not run again")
    done = sum(member.done for member in members)
    try:
        with progress("runs", total=len(members), done=done) as meter:
            run_members(
                config, members, warn, on_done=lambda _: meter.advance(), watcher=meter.improved
            )
    finally:
        _show_batch(members)
        write_summary(members, out)
        print(f"The results are in {out}.")
    return FAILED if any(member.fault for member in members) else DONE


def _show_batch(members: list[Member]) -> None:
    show(results_table(members, brief=True))
    show(totals_table(members))
    for member in members:
        label = f"{member.variant} {member.method}".strip()
        kind = "error" if member.fault else "note"
        for remark in remarks(member):
            warn(f"{member.name} ({label}): {remark}", kind)
    published = [member for member in members if member.optimum is not None]
    if published:
        proved = sum(
            bool(member.result and member.result.status == Status.OPTIMAL and not member.fault)
            for member in published
        )
        print(f"{proved} of {len(published)} proved at the published optimum.")


def tune_command(arguments: Namespace) -> int:
    from hybrid.studies.storage import open_study
    from hybrid.studies.tune_config import read_tune_config
    from hybrid.studies.tuning import finished_trials, tune
    from hybrid.studies.verdict import compare, write_report

    config = read_tune_config(arguments.config)
    if arguments.trials is not None:
        config = replace(config, trials=whole("--trials", arguments.trials, 1))
    out = _output_folder(arguments, config.placement)
    with open_study(config, out, warn) as study, open_pool(config.placement, warn) as pool:
        done = len(finished_trials(study))
        warn(f"{done} of {config.trials} trials are finished")
        with progress("trials", total=config.trials, done=done) as meter:
            tune(study, config, pool, out, warn, on_trial=meter.advance)
        with progress("comparing with the defaults on the test instances"):
            comparison = compare(study, config, pool, warn)
        write_report(study, config, comparison, out)
    print(comparison.verdict())
    print(f"The parameters are in {out / 'best.yaml'}, and the report in {out / 'report.md'}.")
    return DONE


def _output_folder(arguments: Namespace, placement: Placement) -> Path:
    if placement.note:
        warn(placement.note)
    return prepare_folder(arguments.out or Path("results", Path(arguments.config).stem))
