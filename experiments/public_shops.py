"""Three public sets of shops: our results beside the published ones.

    python -m experiments.public_shops SET FOLDER [--time-limit S]

FOLDER is a copy of the set's repository:

    parallel   ORresearcher/Exact-and-Heuristic-Solution-Approaches-for-Energy-Efficient-Identical-
               Parallel-Machine-Scheduling, by Gaggero, Paolucci and Ronco (EJOR 311(3), 2023)
    budget     regor-unimore/Energy-Efficient-Scheduling-Variable-Consumption, by Mucciarini and
               others (arXiv 2412.17055). It publishes schedules, which our checker prices.
    flow       ugent-isye/MA-DRL-CAS-PFSP (arXiv 2604.01886). There an order may not overtake
               another, and here it may, so we solve an easier problem.
"""

import argparse
import json
import sys
from contextlib import suppress
from pathlib import Path
from statistics import mean

import hybrid

HOURS = 0.25  # of an interval in the set `flow`


def machine(power):
    """One that is on or off at once, and may work in every interval."""
    moves = [hybrid.Transition("off", "proc", 0, 0), hybrid.Transition("proc", "off", 0, 0)]
    return hybrid.Machine({"off": 0, "proc": power}, moves, initial="off", final="off")


def number_in(path):
    return int("".join(filter(str.isdigit, path.stem.rpartition("_")[2])))


def parallel(folder):
    """Each instance's name, the shop, and the published optimum: the first point of its front."""
    for path in sorted(folder.rglob("Data_p*.txt"), key=number_in):
        k = number_in(path)
        durations, powers, prices = (
            [float(word) for word in path.with_name(f"Data_{kind}{k}.txt").read_text().split()]
            for kind in "pec"
        )
        machines = {f"m{index}": machine(power) for index, power in enumerate(powers)}
        fronts = folder.rglob(f"F2-init/*/res_{k}.csv")
        optimum = min((float(front.read_text().split()[1]) for front in fronts), default=None)
        yield str(k), hybrid.Shop(prices, machines, list(map(hybrid.Job, durations))), optimum


def budget(folder):
    """The same, with the better of the published schedules. Their budget is before solar power."""
    for path in sorted(folder.rglob("base configurations/instance_*.txt"), key=number_in):
        lines = (line.partition(":") for line in path.read_text().splitlines() if line.strip())
        given = {key: json.loads(value) for key, _, value in lines}
        names = [f"m{index}" for index in range(given["Number of machines"])]
        load = [-power for power in given["Energy from panels"]]
        limit = [given["Energy budget"] + own for own in load]
        site = hybrid.Site(load, given["Revenue of energy"], limit)
        for kind in ("fixed", "variable"):
            root, k = path.parents[1], number_in(path)
            text = (root / f"consumptions/{kind}/consumption_{k}.txt").read_text()
            jobs = [
                hybrid.Job(
                    modes=[
                        hybrid.Mode([n], len(own), own)
                        for n, own in zip(names, curves, strict=True)
                    ]
                )
                for curves in json.loads(text.partition(":")[2])
            ]
            machines = dict.fromkeys(names, machine(0))
            shop = hybrid.Shop(given["Cost of energy"], machines, jobs, site)
            files = root.glob(f"solutions/*/{kind}/sol_instance_{k}.txt")
            costs = [cost for file in files if (cost := price_of(shop, file)) is not None]
            yield f"{kind}-{k}", shop, min(costs, default=None)


def price_of(shop, file):
    """The cost of a list of job, machine and start; None if it is no valid schedule."""
    with suppress(ValueError, TypeError):
        _, numbers, starts = zip(*sorted(json.loads(file.read_text())), strict=True)
        states = {name: ["off"] * shop.horizon for name in shop.machines}
        for job, number, start in zip(shop.jobs, numbers, starts, strict=True):
            duration = job.modes[number].duration
            states[f"m{number}"][start : start + duration] = ["proc"] * duration
        return hybrid.check(shop, starts, states, [f"m{number}" for number in numbers])
    return None


def flow(folder):
    """The same, with the best of all published runs. A step without powers is left out."""
    best = {}
    for results in folder.rglob("Results/*M3T*.csv"):
        for name, *costs in (line.split(",") for line in results.read_text().splitlines() if line):
            best[name] = min([*map(float, costs), best.get(name, float("inf"))])
    for path in sorted(folder.rglob("CAS-PFSP-M3T*.cas"), key=lambda p: (p.parent, number_in(p))):
        _, *steps, solar, carbon, _ = (
            [float(cell) for cell in line.split(",") if cell] for line in path.read_text().split()
        )
        jobs, latest = [], {}
        for order, number, *powers in steps:
            if powers:
                after, latest[order] = [latest[order]] if order in latest else [], len(jobs)
                modes = [hybrid.Mode([f"m{number:.0f}"])]
                jobs.append(hybrid.Job(len(powers), powers, modes=modes, after=after))
        machines = {f"m{number}": machine(0) for number in range(3)}
        site = hybrid.Site(load=[-power for power in solar])
        published = best[path.name] / HOURS if path.name in best else None
        yield path.stem, hybrid.Shop(carbon, machines, jobs, site), published


SETS = {"parallel": parallel, "budget": budget, "flow": flow}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("set", choices=SETS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=3)
    arguments = parser.parse_args()
    hybrid.warm_up(shops=True)
    statuses, above = [], []
    for name, shop, published in SETS[arguments.set](arguments.folder):
        result = hybrid.solve(shop, arguments.time_limit)
        statuses.append(result.status)
        line = f"{name:20} {result.status:10} {result.seconds:5.2f} s"
        line += f"   ours {result.cost}   published {published}"
        if result.cost and published is not None:
            above.append((result.cost - published) / abs(result.cost))
            line += f"   {above[-1]:+.3%}"
        print(line, flush=True)
    if not statuses:
        sys.exit(f"{arguments.folder}: has no instances of the set {arguments.set}")
    summary = f"{statuses.count('optimal')} of {len(statuses)} proved"
    print(summary + (f"; a mean {mean(above):+.3%} against the published results" if above else ""))


if __name__ == "__main__":
    main()
