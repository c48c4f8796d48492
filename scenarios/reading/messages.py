"""The wording that the readers' messages share."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from unicodedata import normalize

from pydantic_core import ErrorDetails

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.limits import MAX_FAULTS

MAX_LISTED = 20


def plain(name: str) -> str:
    """A name without the letter case and the spacing that people vary."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def quoted(value: object) -> str:
    """A user's value, shortened, with any control characters made visible."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or a short list."""
    names = {plain(each): each for each in valid}
    if any(
        each != name and normalize("NFC", each) == normalize("NFC", name) for each in names.values()
    ):
        return "; one that looks the same stores its accents differently, so copy it from there"
    if nearest := get_close_matches(plain(name[:100]), names, n=1):
        return f"; did you mean {quoted(names[nearest[0]])}?"
    return f"; choose from {', '.join(names.values())}" if 0 < len(names) <= 25 else ""


def cause(error: ErrorDetails) -> str:
    """Why pydantic refused a value."""
    if error["type"] == "missing":
        return "needs a value"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    reason = re.sub(r"^(Input|String|Tuple|Value) ", "", error["msg"])
    return f"{reason}, not {quoted(error['input'])}"


def abridged(problems: Sequence[str], source: str) -> list[str]:
    """The first problems of a file; a fault in every row must not bury the other files'."""
    rest = len(problems) - MAX_LISTED
    return [*problems[:MAX_LISTED], *([f"{source}: and {rest} more"] if rest > 0 else [])]


def give_up_after_many(problems: Sequence[str], source: str) -> None:
    """To word a fault in each of a million rows would take minutes."""
    if len(problems) > MAX_FAULTS:
        raise InputError(
            *problems[:MAX_LISTED], f"{source}: and over {MAX_FAULTS - MAX_LISTED} more"
        )


@contextmanager
def collecting(problems: list[str]) -> Iterator[None]:
    """Note bad input and carry on, so that all problems are reported at once."""
    try:
        yield
    except InputError as error:
        problems.extend(error.problems)
