"""Holds Ctrl-C back while an answer that was hard to get is finished and saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Held:
    """Whether an interruption has arrived."""

    arrived: bool = False


@contextmanager
def interrupts_held() -> Iterator[Held]:
    """The first signal that would raise KeyboardInterrupt is only noted. A second one raises."""
    held = Held()

    def note(*_: object) -> None:
        if held.arrived:
            raise KeyboardInterrupt
        held.arrived = True

    raising = []  # the signals that would raise KeyboardInterrupt
    if threading.current_thread() is threading.main_thread():  # no other gets signals
        for stop in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(stop) is signal.default_int_handler:
                raising.append(stop)
    for stop in raising:
        signal.signal(stop, note)
    try:
        yield held
    finally:
        for stop in raising:
            signal.signal(stop, signal.default_int_handler)
