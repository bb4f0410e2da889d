"""Random plants, written as exports whose columns are renamed, reordered and added to.

The plant knows its own jobs and what each column is, so it can answer any question truthfully.
To try seeds 0 to 999: `python -m tests.planning.exports 1000`.
"""

import csv
import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import reduce
from pathlib import Path

import hybrid
from hybrid.model.questions import split_choice
from hybrid.planning.planner import options_from
from hybrid.planning.sources import with_key
from hybrid.planning.to_instance.discretisation import discretise
from hybrid.planning.to_instance.reading import read_inputs
from tests.helpers import saved

ZERO = datetime(2026, 3, 9, tzinfo=UTC)
MACHINES = ["Saw", "Press 2,5 t", "0100", "NA", "Oven 1+"]
USUAL_HEADERS = {
    "order number": ["Order", "Work order", "Auftrag", "Job No"],
    "step": ["Step", "Operation", "Op no"],
    "machine": ["Work centre", "Machine", "Arbeitsplatz"],
    "alternative machine": ["Alternative work center", "Alt machine"],
    "duration": ["Duration", "Run time"],
    "time per piece": ["Cycle time", "Time per piece"],
    "quantity": ["Order qty", "Qty ordered"],
    "done quantity": ["Qty good", "Qty completed"],
    "efficiency": ["Efficiency"],
    "setup time": ["Setup", "Rüstzeit"],
    "lag after": ["Wait after", "Lag after"],
    "power": ["Power", "Leistung"],
    "release": ["Release", "Not before"],
    "deadline": ["Due", "Need by"],
    "status": ["Status", "Op status"],
    "predecessor": ["After", "Blocked by"],
    "parent": ["Parent order"],
}
LENGTHS = {"duration", "time per piece", "setup time", "lag after"}
UNITS = {"power": "kW", "efficiency": "%"}
STATUSES = [{"open": "Released", "done": "Closed"}, {"open": "Otwarte", "done": "Zakończone"}]
STATUSES.append({"open": "20", "done": "90"})
EXTRAS = {
    "Customer": lambda rng: rng.choice(["Acme", "Brandt & Co", "NA"]),
    "Colour": lambda rng: rng.choice(["red", "blue"]),
    "Priority": lambda rng: rng.randint(1, 3),
    "Weight (kg)": lambda rng: rng.randint(5, 900),
    "Price (EUR)": lambda rng: f"{rng.uniform(1, 90):.2f}",
    "Created": lambda rng: f"2026-02-{rng.randint(10, 28)}",
    "Drawing": lambda rng: f"D-{rng.randint(1000, 9999)}",
    "Bin": lambda rng: rng.randint(1, 40),
    "Inspection (h)": lambda rng: rng.randint(1, 4),
    "Last audit": lambda rng: f"2026-03-{rng.randint(1, 28):02}",
    "": lambda rng: "",
}


@dataclass
class Step:
    order: str
    number: int
    cells: dict = field(default_factory=dict)  # by field, with lengths in minutes
    minutes: float = 0  # that it still needs


class Export:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        optional = set(USUAL_HEADERS) - {"order number", "machine", "duration", "time per piece"}
        self.fields = {name for name in sorted(optional) if rng.random() < 0.5}
        self.fields |= {"order number", "machine"}
        self.fields.add("time per piece" if "quantity" in self.fields else "duration")
        if "quantity" not in self.fields:
            self.fields.discard("done quantity")
        self.words = rng.choice(STATUSES)
        orders = [f"K-{number}" for number in rng.sample(range(100, 999), rng.randint(3, 6))]
        self.steps = []
        for place, order in enumerate(orders):
            count = rng.randint(2 if not place else 1, 3) if "step" in self.fields else 1
            finished = rng.randint(0, count) if "status" in self.fields and place else 0
            for k in range(count):
                step = self.step(order, 10 * (k + 1), is_done=k < finished)
                if not k and place and rng.random() < 0.5:
                    step.cells["predecessor"] = orders[0]
                if place < len(orders) - 1 and place % 2:
                    step.cells["parent"] = orders[-1]
                step.cells = {name: step.cells.get(name, "") for name in self.fields}
                self.steps.append(step)
        if rng.random() < 0.5:
            rng.shuffle(self.steps)
        self.columns = [self.column(name) for name in sorted(self.fields)]

    def step(self, order, number, is_done):
        rng = self.rng
        machine, other = rng.sample(MACHINES, 2)
        quantity = rng.randint(2, 9) * 60
        cells = {
            "order number": order,
            "step": number,
            "machine": machine,
            "alternative machine": rng.choice(["", other]),
            "duration": rng.randint(1, 6) * 30,
            "time per piece": rng.choice([0.25, 0.5, 1]),
            "quantity": quantity,
            "done quantity": rng.choice([0, 0, 60]),
            "efficiency": rng.choice([50, 100]),
            "setup time": rng.choice([0, 15, 30]),
            "lag after": rng.choice([0, 60]),
            "power": rng.randint(1, 9) * 10,
            "release": rng.randint(1, 20),
            "deadline": rng.randint(200, 230),
            "status": "done" if is_done else "open",
        }
        cells = {name: cell for name, cell in cells.items() if name in self.fields}
        pieces = quantity - cells.get("done quantity", 0)
        running = cells.get("duration") or cells["time per piece"] * pieces
        minutes = running * 100 / cells.get("efficiency", 100) + cells.get("setup time", 0)
        return Step(order, number, cells, 0 if is_done else minutes)

    def column(self, name):
        """Its field, header, unit and cells. Under a strange header, an amount shows its unit."""
        rng = self.rng
        is_strange = rng.random() < 0.35
        header = f"Z{rng.randrange(10**6)}" if is_strange else rng.choice(USUAL_HEADERS[name])
        unit = rng.choice(["min", "h", "s"]) if name in LENGTHS else UNITS.get(name)
        where = rng.choice(["header", "cell", "header" if is_strange else "nowhere"])
        cells = []
        for step in self.steps:
            cell = step.cells[name]
            if name in LENGTHS:
                cell = f"{cell * {'min': 1, 'h': 1 / 60, 's': 60}[unit]:.12g}"
            elif name in ("release", "deadline"):
                cell = f"{ZERO + timedelta(hours=cell):%Y-%m-%d %H:%M}"
            elif name == "status":
                # Codes under a strange header would be just numbers.
                self.words = STATUSES[0] if is_strange else self.words
                cell = self.words[cell]
            cells.append(f"{cell} {unit}" if unit and where == "cell" else cell)
        return name, f"{header} ({unit})" if unit and where == "header" else header, unit, cells

    def write(self, folder):
        rng = self.rng
        extras = rng.sample(sorted(EXTRAS), rng.randint(0, 5))
        columns = [[header, *cells] for _, header, _, cells in self.columns]
        columns += [[header, *(EXTRAS[header](rng) for _ in self.steps)] for header in extras]
        rng.shuffle(columns)
        with open(folder / "jobs.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=rng.choice(",\t")).writerows(zip(*columns, strict=True))
        entries = "".join(f"  {name}: {{power: 7}}\n" for name in MACHINES)
        return {
            "jobs": folder / "jobs.csv",
            "machine": saved(folder / "machine.yaml", f"timezone: UTC\nmachines:\n{entries}"),
            "tariff": saved(folder / "tariff.yaml", "unit: EUR/MWh\notherwise: 100"),
            "start": "2026-03-09 00:00",
            "end": "2026-03-19",
        }

    def answer(self, question):
        """The one true choice."""
        true = {f"jobs.statuses.{meaning}={word}" for meaning, word in self.words.items()}
        used = {header for _, header, _, _ in self.columns}
        for name, header, unit, _ in self.columns:
            names = [name, "successor"] if name == "parent" else [name]
            units = ["", f" ({unit})"]
            true |= {
                f"jobs.map.{n}={j}{header}{u}" for n in names for j in ("", "+") for u in units
            }
            if name in LENGTHS and repr(header) in question.reason:
                true.add(f"jobs.unit={unit}")
        for choice in question.choices:
            _, name, value = split_choice(choice)
            if choice in true or (name == "unused" and value not in used):
                return choice
        raise AssertionError(f"no choice is true: {question}")

    def expected(self):
        """Each open step's terms, and the open steps that it waits for, with the hours between."""
        found = {}
        steps = [step for step in self.steps if step.minutes]
        for step in steps:
            cells = step.cells
            machines = {cells["machine"], cells.get("alternative machine") or cells["machine"]}
            terms = round(step.minutes * 60), machines, cells.get("power")
            found[step.order, step.number] = *terms, self.waits(step, steps)
        return found

    def waits(self, step, still_open):
        route = [other for other in self.steps if other.order == step.order]
        earlier = [other for other in route if other.number == step.number - 10]
        earlier += [other for other in self.steps if other.order == step.cells.get("predecessor")]
        earlier += [other for other in self.steps if other.cells.get("parent") == step.order]
        return {
            (other.order, other.number): 60 * other.cells.get("lag after", 0)
            for other in earlier
            if other in still_open
        }


def check(export, options):
    """The jobs that the solver would get are the plant's."""
    discrete = discretise(read_inputs(options_from(**options)))
    orders = discrete.progress.orders
    steps = {order.row: export.steps[order.row - 1] for order in orders}
    expected = export.expected()
    assert len(orders) == len(expected)
    for order in orders:
        step = steps[order.row]
        seconds, machines, power, waits = expected[step.order, step.number]
        assert round(order.remaining or order.seconds) == seconds
        assert (set(order.machines), order.power) == (machines, power)
        found = {(steps[row].order, steps[row].number): lag for row, lag, _ in order.waits}
        assert all(found.get(key, -1) >= lag for key, lag in waits.items())
        # A job that was finished out of turn passes on what it waited for, with its own lag.
        assert found == waits or "status" in export.fields
        if hour := step.cells.get("release"):
            assert order.release.when >= (ZERO + timedelta(hours=hour)).timestamp()
        if hour := step.cells.get("deadline"):
            later = [s for s in steps.values() if s.order == step.order and s.number >= step.number]
            dues = [o.deadline.when for o in orders if steps[o.row] in later and o.deadline]
            assert (ZERO + timedelta(hours=hour)).timestamp() in dues
        assert bool(order.deadline) <= ("deadline" in export.fields)


def rounds_needed(seed):
    """Of questions, until the export is read. Whenever it is, it must be read right."""
    export = Export(seed)
    with tempfile.TemporaryDirectory() as folder:
        options = export.write(Path(folder))
        try:
            for rounds in range(4):
                try:
                    check(export, options)
                    return rounds
                except hybrid.InputError as refusal:
                    options = reduce(with_key, map(export.answer, refusal.questions), options)
            raise AssertionError("the questions do not end")
        except Exception as error:
            error.add_note(f"with seed {seed}:\n{(Path(folder) / 'jobs.csv').read_text()}")
            raise


if __name__ == "__main__":
    print(sorted(Counter(map(rounds_needed, range(int(sys.argv[1])))).items()))
