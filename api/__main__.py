"""`python -m ndcgem`, for when the command is not on the PATH."""

from ndcgem.simulator.cli import main

if __name__ == "__main__":
    main()
