"""Draws docs/problem.png: the paper's small example, with its optimal schedule."""

from pathlib import Path

from matplotlib.figure import Figure

import hybrid
from hybrid import Instance, Job, Machine, Transition

if __name__ == "__main__":
    moves = (
        ("off", "proc", 2, 8),
        ("proc", "off", 1, 1),
        ("proc", "idle", 0, 0),
        ("idle", "proc", 0, 0),
    )
    machine = Machine({"off": 0, "proc": 6, "idle": 2}, [Transition(*move) for move in moves])
    prices = [2, 1, 2, 1, 8, 16, 14, 3, 2, 5, 3, 10, 3, 2, 1, 2]
    instance = Instance(prices, machine, [Job(2), Job(1), Job(2)])
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    hybrid.plot_prices(instance, above).set_xlabel("")
    hybrid.plot_schedule(instance, hybrid.decode(instance, [1, 0, 2]), below).set_xticks(range(17))
    figure.savefig(Path(__file__).parents[1] / "docs/problem.png", dpi=100)
