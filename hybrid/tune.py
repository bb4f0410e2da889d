"""`python -m hybrid.tune CONFIG.yaml`."""

import sys

from hybrid.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["tune", *sys.argv[1:]]))
