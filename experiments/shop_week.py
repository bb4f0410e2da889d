"""A synthetic plant of 8 machines with 300 steps a week: the time to a report, and a replay.

The time to a report is also taken for 3,000 steps on 24 machines in four weeks.

python -m experiments.shop_week FOLDER [--machines 12] [--files-only]
"""

import argparse
import json
import random
import subprocess
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

PRICES = Path(__file__).parents[1] / "configs/daily/prices.csv"
FIRST_DAY = datetime(2026, 2, 7)
STEPS_A_WEEK, TIME_LIMIT = 300, 10
OVEN = {
    "states": {"off": 0, "idle": 30, "proc": 110},
    "transitions": [
        {"from": "off", "to": "proc", "time": "1 h", "power": 150, "cost": 5},
        {"from": "proc", "to": "off", "time": "30 min", "power": 5},
        {"from": "proc", "to": "idle", "time": "0 min", "power": 0},
        {"from": "idle", "to": "proc", "time": "0 min", "power": 0},
    ],
}
# In the order of a route: each group's machine, and the least and most quarter-hours of a step.
GROUPS = {
    "Saw": ({"power": 20}, 2, 7),
    "Press": ({"power": 70}, 3, 9),
    "Oven": (OVEN, 4, 12),
    "Grinder": ({"power": 40}, 3, 8),
}


def write_plant(folder: Path, machines: int, weeks: int, steps: int = STEPS_A_WEEK) -> Path:
    """Write the plant's files, and return its settings file."""
    folder.mkdir(parents=True, exist_ok=True)
    numbers, rng = range(1, machines // len(GROUPS) + 1), random.Random(0)
    plant = {f"{name} {k}": {"group": name, **GROUPS[name][0]} for name in GROUPS for k in numbers}
    shifts = [{"days": "Mon-Sun", "from": "05:00", "to": "23:00"}]
    rows = ["Order,Step,Work centre,Duration (min),Release,Due"]
    while len(rows) <= weeks * steps:
        day = rng.randint(-2, 7 * weeks - 2)
        days = max(0, day), min(7 * weeks - 1, max(1, day + rng.randint(2, 3)))
        dates = ",".join(f"{FIRST_DAY + timedelta(own):%Y-%m-%d}" for own in days)
        route, order = sorted(rng.sample(range(len(GROUPS)), 3)), f"WO-{1000 + len(rows) // 3}"
        for step, group in enumerate((list(GROUPS)[k] for k in route), 1):
            where = group if rng.random() < 0.7 else f"{group} {rng.choice(numbers)}"
            rows.append(
                f"{order},{10 * step},{where},{15 * rng.randint(*GROUPS[group][1:])},{dates}"
            )
    settings = {
        **{key: f"{key}.yaml" for key in ("machine", "tariff")},
        "jobs": "orders.csv",
        "prices": str(PRICES),
        "from": f"{FIRST_DAY:%Y-%m-%d}",
        "to": f"{FIRST_DAY + timedelta(7 * weeks - 1):%Y-%m-%d}",
        "late_cost": 20,
        "limit": f"{450 * steps // STEPS_A_WEEK} kW",
        "peak_so_far": f"{350 * steps // STEPS_A_WEEK} kW",
    }
    files = {
        "machine.yaml": {"timezone": "Europe/Berlin", "shifts": shifts, "machines": plant},
        "tariff.yaml": {"peak_price": "8 EUR/kW"},
        "plan.yaml": settings,
    }
    for name, data in files.items():
        (folder / name).write_text(json.dumps(data, indent=1), encoding="utf-8")
    (folder / "orders.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder / "plan.yaml"


def timed(*arguments: object) -> tuple[float, dict]:
    """The seconds that a whole command takes, and its plan."""
    command, began = [sys.executable, "-m", "hybrid", *map(str, arguments)], time.perf_counter()
    done = subprocess.run([*command, "--json"], capture_output=True, text=True, check=True)
    return time.perf_counter() - began, json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--machines", type=int, default=8)
    parser.add_argument("--files-only", action="store_true")
    arguments = parser.parse_args()
    folder = arguments.folder
    week, weeks = (write_plant(folder / f"{n}-weeks", arguments.machines, n) for n in (1, 3))
    if arguments.files_only:
        return
    seconds, plan = timed("plan", week, "--time-limit", TIME_LIMIT, "--out", folder / "plan")
    print(f"a week: {seconds - TIME_LIMIT:.1f} s beyond the limit, cost {plan['cost']}")
    large = write_plant(folder / "large", machines=24, weeks=4, steps=750)
    seconds, large_plan = timed(
        "plan", large, "--time-limit", TIME_LIMIT, "--out", folder / "large"
    )
    print(f"{len(large_plan['jobs'])} steps: {seconds - TIME_LIMIT:.1f} s beyond the limit")
    _, again = timed("plan", week, "--previous", folder / "plan/plan.json", "--seed", 1)
    moved = sum("moved_from" in job for job in again["jobs"])
    print(f"planned again: {moved} of {len(again['jobs'])} steps moved, cost {again['cost']}")
    seconds, ran = timed("replay", weeks)
    _, best = timed("plan", weeks, "--time-limit", 60)
    print(f"a replay: {seconds:.0f} s, cost {ran['cost']}, baseline {ran['baseline']}")
    for name, cost in (("its own", ran["hindsight"]), ("a minute's", best["cost"])):
        print(
            f"it keeps {ran['saving'] / (ran['baseline'] - cost):.1%} of {name} hindsight's saving"
        )


if __name__ == "__main__":
    main()
