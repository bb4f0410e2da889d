"""A fresh `hybrid solve` at 0.2 s against a warm solve at 0.1 s, and then on a busy machine."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean

import hybrid

FRESH_LIMIT, WARM_LIMIT, SEEDS, OTHER_PROCESSES = 0.2, 0.1, (0, 1, 2), 4


def fresh(file, seed):
    """The command's result, with the time of the whole process as `whole`."""
    options = ["--json", "--time-limit", str(FRESH_LIMIT), "--seed", str(seed)]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "hybrid", "solve", file, *options], capture_output=True, check=False
    )
    return json.loads(done.stdout) | {"whole": time.perf_counter() - began}


def beside_other_processes(runs):
    spin = [sys.executable, "-c", "while True: pass"]
    others = [subprocess.Popen(spin) for _ in range(OTHER_PROCESSES)]
    try:
        return [fresh(*run) for run in runs]
    finally:
        for other in others:
            other.kill()
            other.wait()


def report(label, results, warm_costs):
    pairs = zip(results, warm_costs, strict=True)
    above = [result["cost"] / cost - 1 for result, cost in pairs if result["cost"] is not None]
    load, whole = (mean(result[key] for result in results) for key in ("load_seconds", "whole"))
    print(
        f"{label}: {len(above)} of {len(results)} scheduled, {mean(above):+.2%} against warm;",
        f"loading {load:.2f} s, whole process {whole:.2f} s",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    runs = [(file, seed) for file in parser.parse_args().files for seed in SEEDS]
    hybrid.warm_up()
    warm = [hybrid.solve(hybrid.read(file), WARM_LIMIT, seed=seed).cost for file, seed in runs]
    report("quiet", [fresh(*run) for run in runs], warm)
    report("busy", beside_other_processes(runs), warm)
