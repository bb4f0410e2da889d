"""The time to prove the paper's 24 LARGE instances: ours, and that of the flow model on HiGHS."""

import time

import hybrid
from experiments.rivals import run_rival
from hybrid.model.recipes import PAPER_NAMES
from hybrid.solver.solve import cores


def main():
    hybrid.solve(hybrid.paper_instance("medium-nosby-00"))  # neither side pays for loading
    ours = theirs = 0
    for name in PAPER_NAMES[24:]:
        instance = hybrid.paper_instance(name)
        began = time.perf_counter()
        result = hybrid.solve(instance)
        seconds = time.perf_counter() - began
        rival = run_rival("highs", instance, 600, cores())
        assert result.status == "optimal" and rival.proved and rival.cost == result.cost
        ours, theirs = ours + seconds, theirs + rival.seconds
        print(
            f"{name}  {result.cost}  hybrid {seconds:.4f} s  HiGHS {rival.seconds:.2f} s",
            flush=True,
        )
    print(f"total: hybrid {ours:.3f} s, HiGHS {theirs:.1f} s, ratio {theirs / ours:.0f}")


if __name__ == "__main__":
    main()
