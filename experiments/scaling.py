"""Time and peak memory of whole `hybrid solve` processes, at 1 and 10 times the paper's size.

Needs a POSIX system, for the memory figure.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import hybrid


def measure(path):
    began = time.perf_counter()
    command = [sys.executable, "-m", "hybrid", "solve", path, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        result = json.load(process.stdout)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - began, megabytes, result["status"]


def report(path):
    seconds, megabytes, statuses = zip(*(measure(path) for _ in range(5)), strict=True)
    print(
        f"{path.name}: {median(seconds):.2f} s, {max(megabytes):.0f} MB,",
        *set(statuses),
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="more instances to measure")
    files = parser.parse_args().files
    subprocess.run([sys.executable, "-m", "hybrid", "compile"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        for instance in (
            hybrid.paper_instance("large-twosby-11"),
            hybrid.generate("paper", 1900, stretch=2.2),
        ):
            path = Path(folder, f"n{len(instance.jobs)}-h{instance.horizon}.json")
            hybrid.write(instance, path)
            report(path)
    for path in files:
        report(path)
