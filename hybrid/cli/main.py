"""Runs a command. All else is imported inside, where Ctrl-C prints no traceback."""

import atexit
import gc
import importlib
import os
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from hybrid.model.interrupts import interrupts_held

INTERRUPTED = 130  # the exit status
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's 700 cost a plan of 3,000 steps most of a second


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    atexit.register(gc.freeze)  # a last collection of numba's objects would only delay the exit
    previous_thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Schedulers and `timeout` stop a job with SIGTERM; that should save what Ctrl-C saves.
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        # A library that is interrupted while it loads may turn that into any other error.
        with interrupts_held() as held:
            arguments = _parser().parse_args(argv)
            importlib.import_module(arguments.module)
        if held.arrived:
            raise KeyboardInterrupt
        return _run(arguments)
    except KeyboardInterrupt:
        print("note: interrupted", file=sys.stderr)
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
        gc.set_threshold(*previous_thresholds)


def _parser() -> ArgumentParser:
    from hybrid.cli.arguments import parser

    return parser()


def _run(arguments: Namespace) -> int:
    from hybrid.cli.terminal import BAD_INPUT, FAILED, show_refusal, warn
    from hybrid.model.errors import InputError

    if hasattr(sys.stdout, "reconfigure"):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="replace")
    try:
        return int(getattr(sys.modules[arguments.module], arguments.function)(arguments))
    except InputError as error:
        show_refusal(error, getattr(arguments, "json", False))
        return BAD_INPUT
    except MemoryError:
        warn("there is not enough memory for this input", "error")
        return BAD_INPUT
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
