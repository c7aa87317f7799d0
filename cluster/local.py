"""Another name for `ftn cluster`, with the same arguments."""

import sys

from pipeline.commands.cli import main

if __name__ == "__main__":
    sys.argv.insert(1, "cluster")
    main()
