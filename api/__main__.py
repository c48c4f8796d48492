"""`python -m ndcgem`, for when the command is not on the PATH."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the current directory, whose files would hide the libraries

    from ndcgem.simulator.cli import main

    main()
