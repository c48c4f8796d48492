"""A JSON file, read strictly."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.limits import MAX_JSON_PARTS
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.text import read_text

_MAX_BYTES = 60_000_000


def read_json(path: Path, encoding: str | None, most_bytes: int = _MAX_BYTES) -> Any:
    def each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [key for key, count in Counter(k for k, _ in pairs).items() if count > 1]:
            raise InputError(f"{path}: the key {quoted(repeated[0])} is used twice")
        return dict(pairs)

    text = read_text(path, encoding, most_bytes)
    if text.count("{") + text.count("[") > MAX_JSON_PARTS:
        raise InputError(f"{path}: over the limit of {MAX_JSON_PARTS:,} objects and lists")
    try:
        return json.loads(text, object_pairs_hook=each_key_once, parse_int=_number)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: its objects and lists are nested too deeply") from None


def _number(digits: str) -> int | float:
    """A whole number that no float can hold is infinite, as one with an exponent is."""
    return int(digits) if len(digits) < 100 else float(digits)
