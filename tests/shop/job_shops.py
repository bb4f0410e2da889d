"""Synthetic job shops with a schedule that is known, since their deadlines are made from it."""

import random

from hybrid import Job, Machine, Mode, Shop, Transition

AT_ONCE = [Transition("off", "proc", 0, 0), Transition("proc", "off", 0, 0)]
BENCH = Machine({"off": 0, "proc": 2}, AT_ONCE, initial="off", final="off")
# It is on from the beginning and cannot come on again, so it pays until its one job has run.
HALL = Machine({"off": 0, "proc": 30}, AT_ONCE[1:], initial="proc")


def job_shop(orders, machines, seed, slack=0, has_hall=False):
    """Each order passes all machines. The horizon is random dispatching's makespan + slack."""
    rng = random.Random(seed)
    routes = [rng.sample(range(machines), machines) for _ in range(orders)]
    jobs = [
        Job(
            rng.randint(1, 9),
            modes=[Mode([f"m{k}"])],
            after=[order * machines + step - 1] * bool(step),
        )
        for order, route in enumerate(routes)
        for step, k in enumerate(route)
    ]
    free, ready, done = [0] * machines, [0] * orders, [0] * orders
    while waiting := [order for order in range(orders) if done[order] < machines]:
        order = min(waiting, key=lambda k: (max(ready[k], free[routes[k][done[k]]]), rng.random()))
        machine = routes[order][done[order]]
        end = max(ready[order], free[machine]) + jobs[order * machines + done[order]].duration
        ready[order] = free[machine] = end
        done[order] += 1
    all_machines = {f"m{k}": BENCH for k in range(machines)}
    if has_hall:
        all_machines["hall"] = HALL
        last_steps = range(machines - 1, len(jobs), machines)
        jobs.append(Job(1, power=0, modes=[Mode(["hall"])], after=last_steps))
    horizon = max(ready) + slack + 2 * has_hall
    return Shop([rng.randint(5, 9) for _ in range(horizon)], all_machines, jobs)
