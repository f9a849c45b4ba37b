"""The `gapcert` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line in `sys.argv`, and return its exit code."""
    # Python's handler would only note Ctrl-C for later. The command sets its own where it has results to keep.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["gapcert", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
