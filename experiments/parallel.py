"""What a second core brings: to a batch, and to the GA on plain threads and on joblib's."""

import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from joblib import Parallel, delayed

import hybrid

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


def ga_seconds(workers):
    params = hybrid.Params(genetic=hybrid.GeneticParams(generations=40))
    return hybrid.solve(hybrid.generate("power", 40), None, "ga", 0, workers, params=params).seconds


if __name__ == "__main__":
    hybrid.warm_up()
    one, two = batch_seconds(1), batch_seconds(2)
    print(f"batch: one worker {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}")
    one, two = ga_seconds(1), ga_seconds(2)
    with Parallel(2, backend="threading") as pool:
        joblib = SimpleNamespace(
            map=lambda work, items: pool(delayed(work)(item) for item in items)
        )
        with patch("hybrid.genetic.search.ThreadPoolExecutor", lambda _: nullcontext(joblib)):
            other = ga_seconds(2)
    print(
        f"GA: one thread {one:.2f} s; two are {one / two:.2f} times faster, joblib's "
        f"{one / other:.2f}"
    )
