"""Turns a file into text."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

import chardet

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.limits import MAX_BYTES

_NAMED_CODE_PAGE = re.compile(
    rb"""(?im)^[ \t]*(?:files\.|<\?xml.{,80}?)?encoding[ \t]*=[ \t]*["'](?!utf)([\w-]+)"""
)
# Only words beyond ASCII tell of a code page. Headers and numbers would drown them.
_TELLING_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][@-\xff]*")
# So few words often suit another code page a little better, which makes Ličge of Liège.
_ODDS = {"windows-1252": 3}


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        if path.stat().st_size > limit:
            raise InputError(f"{path}: larger than the limit of {limit // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, code_page: str | None, limit: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path), code_page)


def read_marked_up(path: Path, code_page: str | None, limit: int) -> str:
    """TOML or XML, which may name the code page that it is in."""
    data = read_bytes(path, limit)
    if named := _NAMED_CODE_PAGE.search(data):
        with suppress(LookupError):
            "a".encode(name := named[1].decode())
            code_page = name
    return decode(data, str(path), code_page)


def decode(data: bytes, source: str, code_page: str | None) -> str:
    """Unicode is read as such, and anything else in `code_page` or the likeliest one."""
    encoding = _likeliest_encoding(data)
    if code_page and not encoding.startswith("utf"):
        encoding = code_page
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise InputError(f"{source}: not valid {encoding}; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{source}: not a text file; save it as CSV or .xlsx")
    # Joined files carry byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _likeliest_encoding(data: bytes) -> str:
    if b"\0" not in data:  # which UTF-16 and UTF-32 are full of
        with suppress(UnicodeDecodeError):
            data.decode()
            return "utf-8"
        data = b" %b " % b" ".join({w[0]: 0 for w in islice(_TELLING_WORD.finditer(data), 5000)})
    era = chardet.EncodingEra.MODERN_WEB
    guesses = chardet.detect_all(data, ignore_threshold=True, encoding_era=era)
    scores = [((each["encoding"] or "latin-1").lower(), each["confidence"]) for each in guesses]
    return max(scores, key=lambda score: score[1] * _ODDS.get(score[0], 1))[0]
