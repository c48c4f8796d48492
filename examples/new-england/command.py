"""The command line of the scripts that write a winter's files."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import sources


def run(
    write: Callable[[Path, int, Path], None], about: str, winters: range, out_help: str
) -> None:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public files")
    parser.add_argument("--winter", type=int, required=True, choices=winters, help="its first year")
    parser.add_argument("--out", type=Path, required=True, help=out_help)
    given = parser.parse_args()
    try:
        write(given.data, given.winter, given.out)
    except (sources.MissingError, OSError) as error:
        sys.exit(str(error))
