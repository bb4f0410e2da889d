"""What a second core brings: to a batch, and to the GA on a year of orders."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hybrid

GA_SECONDS = 5
BATCH = """
instances: [{generate: power, jobs: 40}]
methods: [ga]
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
params: {genetic: {generations: 40}}
workers: 1
"""


def batch_seconds(parallel):
    """A whole process, with runs of a fixed amount of work."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "batch.yaml").write_text(f"{BATCH}parallel: {parallel}\n")
        began = time.perf_counter()
        command = [sys.executable, "-m", "hybrid.run", "batch.yaml"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began


def parts_solved(workers, seed):
    year = hybrid.generate("plant", 1500)
    return hybrid.solve(year, GA_SECONDS, "ga", seed, workers).stats["parts"]


if __name__ == "__main__":
    hybrid.warm_up()
    # One and two take turns, so that a change in the machine's speed meets both.
    one, two = np.mean([(batch_seconds(1), batch_seconds(2)) for _ in range(3)], axis=0)
    print(f"batch: one worker {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}")
    one, two = np.mean([(parts_solved(1, k), parts_solved(2, k)) for k in range(10)], axis=0)
    print(f"GA: one thread solves {one:.0f} parts, two {two:.0f}, ratio {two / one:.2f}")
