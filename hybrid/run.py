"""`python -m hybrid.run CONFIG.yaml`."""

import sys

from hybrid.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
