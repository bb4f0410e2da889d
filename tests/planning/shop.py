"""What the tests of a shop's plans share. At 100 EUR/MWh, an hour of 100 kW costs 10."""

from textwrap import indent

from tests.helpers import FURNACE

CHEAP_AT_TEN = [100] * 10 + [20, 20] + [100] * 12
PRESSES = "machines:\n  P1: {power: 100, group: Presses}\n  P2: {power: 100, group: Presses}\n"
FURNACES = f"machines:\n  F1:{indent(FURNACE, '    ')}  F2:{indent(FURNACE, '    ')}"


def at(hour):
    return f"2026-03-09 {hour:02}:00"


def places(made):
    return {job.name: (job.machine, job.start.hour) for job in made.jobs}
