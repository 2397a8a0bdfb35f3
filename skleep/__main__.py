"""`python -m skleep`."""

import sys

from skleep.cli import main

if __name__ == "__main__":
    sys.exit(main())
