"""Draws docs/convergence.png: cost and bound against time, on three instances of hard.yaml."""

from pathlib import Path

from matplotlib.figure import Figure

import hybrid

if __name__ == "__main__":
    hybrid.warm_up()
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    cases = ("power", 40), ("windows", 80), ("plant", 80)
    for ax, (family, jobs) in zip(figure.subplots(1, 3), cases, strict=True):
        result = hybrid.solve(hybrid.generate(family, jobs, 1), 10)
        hybrid.plot_convergence(result, ax)
        ax.set(title=f"{family}, {jobs} jobs", xscale="log", xlim=(0.01, 10))
        ax.set_ylim(0.98 * result.cost, 1.03 * result.cost)
    figure.savefig(Path(__file__).parents[1] / "docs/convergence.png", dpi=90)
