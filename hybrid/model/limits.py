"""The sizes past which input is refused."""

MAX_FILE_BYTES = 64 * 2**20
MAX_INTERVALS = 1_000_000
MAX_JOBS = 100_000
MAX_STATES = 64
MAX_MACHINES = 500
MAX_SHOP_CELLS = 5_000_000  # machines × intervals, machines × jobs, and resources × intervals
MAX_FAMILIES = 5_000
MAX_CHANGEOVERS = 250_000  # entries of one machine
MAX_RESOURCES = 1_000
MAX_PEAKS = 50
MAX_AMOUNT = 10**9  # of a resource or a batch, in the largest unit that all its amounts count
MAX_COST_CELLS = 200_000_000  # in all job-specific rows of costs together
MAX_NESTING = 32
# Leaves room in 64 bits for sums of a few costs and an "unreachable" marker.
MAX_COST = 2**58
