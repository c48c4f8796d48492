"""A JSON file, read strictly."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.text import read_text

_MAX_BYTES = 60_000_000


def read_json(path: Path, encoding: str | None, most_bytes: int = _MAX_BYTES) -> Any:
    """None if it is nested too deeply, or a number is too long."""

    def each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [key for key, count in Counter(k for k, _ in pairs).items() if count > 1]:
            raise InputError(f"{path}: the key {quoted(repeated[0])} is used twice")
        return dict(pairs)

    text = read_text(path, encoding, most_bytes)
    try:
        return json.loads(text, object_pairs_hook=each_key_once)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        return None
