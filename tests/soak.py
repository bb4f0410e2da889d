"""Many random instances against exhaustive search: python -m tests.soak FIRST_SEED COUNT"""

import random
import sys
from collections import Counter

from hybrid.mip.process import Child
from tests.conftest import run_inline
from tests.oracle import optimum, rich_instance
from tests.solver.test_exhaustive import VARIANTS, agrees

if __name__ == "__main__":
    Child.run = run_inline
    first, count = map(int, sys.argv[1:])
    tally = Counter()
    for seed in range(first, first + count):
        instance = rich_instance(random.Random(seed))
        truth = optimum(instance)
        tally["with a schedule"] += truth is not None
        for name, variant in VARIANTS.items():
            try:
                result = agrees(instance, truth, **variant.options)
                tally[f"{name}: {result.proved_by}"] += truth is not None
            except Exception as error:
                tally["wrong"] += 1
                print(f"seed {seed}, {name}: {error!r}", flush=True)
    print(count, "instances;", tally["wrong"], "wrong;", dict(sorted((+tally).items())))
    sys.exit(bool(tally["wrong"]))
