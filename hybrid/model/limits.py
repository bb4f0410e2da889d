"""The sizes past which input is refused."""

MAX_FILE_BYTES = 64 * 2**20
MAX_INTERVALS = 1_000_000
MAX_JOBS = 100_000
MAX_STATES = 64
MAX_MACHINES = 500
MAX_SHOP_CELLS = 5_000_000  # machines × intervals, and machines × jobs
MAX_COST_CELLS = 200_000_000  # in all job-specific rows of costs together
MAX_NESTING = 32
# Leaves room in 64 bits for sums of a few costs and an "unreachable" marker.
MAX_COST = 2**58
