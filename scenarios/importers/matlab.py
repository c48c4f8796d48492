"""Reads the numbers, strings and matrices that a MATLAB file assigns. Nothing is executed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.matlab_file import MatlabFile, Matrix
from ndcgem.scenarios.importers.rows import Cell
from ndcgem.scenarios.reading.limits import MAX_MATLAB_TOKENS
from ndcgem.scenarios.reading.text import read_text

MAX_BYTES = 60_000_000

_TOKEN = re.compile(
    r"""[^\s\[\]{};,=%#'".]+(?:\.(?!\.\.)[^\s\[\]{};,=%#'".]*)*+"""  # a name or number
    r"""|\.\.\..*|[%#].*"""  # a continuation or comment
    r"""|\.[^\s\[\]{};,=%#'"]*|'(?:[^']+|'')*+'|"(?:[^"]+|"")*+"|\S"""
)
_WORD_OR_MARK = re.compile(r"[\w.+-]+|\S|\n")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([eEdD][+-]?\d+)?|Inf|inf|NaN|nan)", re.ASCII)
_NAME = re.compile(r"[A-Za-z][\w.]*")
_BRACKETS = {"[": "]", "{": "}"}
_HARMLESS = (["end"], ["endfunction"], ["define_constants"])


@dataclass
class _Statement:
    comment: str
    tokens: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of each token


def read_matlab(path: Path, struct: str, code_page: str | None = None) -> MatlabFile:
    """`struct` is the usual name of the result, which a `function` line may replace."""
    text = re.sub(r"\r\n?", "\n", read_text(path, code_page, MAX_BYTES))
    if next(islice(_WORD_OR_MARK.finditer(text), MAX_MATLAB_TOKENS, None), None):
        raise InputError(f"{path}: over the limit of {MAX_MATLAB_TOKENS:,} words, marks and lines")
    values: dict[str, Matrix] = {}
    code: list[_Statement] = []
    prefix = f"{struct}."
    for index, statement in enumerate(_statements(path, text)):
        match statement.tokens:
            case ["function", "[", _, ",", *_] if index == 0:
                prefix = ""  # MATPOWER's first format returns plain variables
            case ["function", "[", name, "]", *_] | ["function", name, *_] if index == 0:
                prefix = f"{name}."
            case ["return"]:
                break
            case [name, "=", first, *rest] if _NAME.fullmatch(name) and _is_literal(first, rest):
                values[name] = _matrix(path, statement)
            case tokens if tokens not in _HARMLESS:
                code.append(statement)
    if code:
        culprit = next((s for s in code if s.tokens[0].startswith(prefix)), code[0])
        raise _refusal(path, culprit.lines[0], text.split("\n")[culprit.lines[0] - 1])
    fields = {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}
    strays = [name for name in values if not name.startswith(prefix)]
    return MatlabFile(path, fields, strays, is_struct=bool(prefix))


def _refusal(path: Path, line: int, code: str) -> InputError:
    return InputError(
        f"{path}, line {line}: {code.strip()[:80]!r} is MATLAB code, which may change the numbers "
        "and is never run; load the case in MATLAB or Octave and save it as plain data (savecase)"
    )


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    """Tokens with their line numbers. The end of a line that is not continued is a `;`."""
    commented = 0
    for number, line in enumerate(text.split("\n"), start=1):
        commented += line.strip() == "%{"
        if commented:
            commented -= line.strip() == "%}"
            continue
        for token in _TOKEN.findall(line):
            if token.startswith("..."):
                break
            yield number, token
        else:
            yield number, ";"


def _statements(path: Path, text: str) -> Iterator[_Statement]:
    statement, depth = _Statement(""), 0
    for line, token in _tokens(text):
        if token[0] in "%#":
            if not statement.tokens:
                statement.comment = token.lstrip("%# \t")
        elif token != ";" or depth > 0:
            depth += (token in "[{") - (token in "]}")
            statement.tokens.append(token)
            statement.lines.append(line)
        elif statement.tokens:
            yield statement
            statement, depth = _Statement(""), 0
    if depth > 0:
        raise InputError(f"{path}, line {statement.lines[0]}: a bracket is never closed")
    if statement.tokens:
        yield statement


def _is_literal(first: str, rest: list[str]) -> bool:
    return rest[-1] == _BRACKETS.get(first) if rest else _cell(first) is not None


def _cell(token: str) -> Cell | None:
    if _NUMBER.fullmatch(token):
        return float(token.lower().replace("d", "e"))
    if token[0] in "'\"" and len(token) > 1:
        return token[1:-1].replace(token[0] * 2, token[0])
    return {"true": 1.0, "false": 0.0}.get(token)


def _matrix(path: Path, statement: _Statement) -> Matrix:
    body = slice(3, -1) if statement.tokens[2] in _BRACKETS else slice(2, None)
    matrix, in_row = Matrix([], [], statement.comment), False
    for token, line in zip(statement.tokens[body], statement.lines[body], strict=True):
        if token == ";":
            in_row = False
        elif token != ",":
            if (cell := _cell(token)) is None:
                raise _refusal(path, line, token)
            if not in_row:
                matrix.lines.append(line)
                matrix.cells.append([])
                in_row = True
            matrix.cells[-1].append(cell)
    return matrix
