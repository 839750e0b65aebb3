"""``python -m fastilp`` is the ``fastilp`` command."""

import sys

from fastilp.cli import main

if __name__ == "__main__":
    sys.exit(main())
