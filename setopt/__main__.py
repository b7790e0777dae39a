"""``python -m setopt``: the same as the ``setopt`` command."""

import sys

from setopt.cli import main

if __name__ == "__main__":
    sys.exit(main())
