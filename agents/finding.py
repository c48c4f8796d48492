"""Users' classes: found by name, and blamed for their own failures."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from inspect import isabstract
from typing import Any

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.settings import Settings


@dataclass(frozen=True)
class ClassKind:
    """A kind of class that users may write. `simulator/plugins.py` lists the kinds."""

    base: type
    built_in: Mapping[str, type]
    named_in: Callable[[Settings], Mapping[str, str]]  # the classes' names, by dotted key

    def find(self, name: str, own: Mapping[str, type] | None) -> Any:
        """One of the user's `own`, or a built-in one. Nothing is imported here."""
        known, kind = {**self.built_in, **(own or {})}, self.base.__name__
        if name not in known:
            raise InputError(
                f"there is no {kind.lower()} {name!r}: use {', '.join([*known, 'module:Class'])}"
            )
        found = known[name]
        if not (isinstance(found, type) and issubclass(found, self.base)) or isabstract(found):
            needed = sorted(getattr(self.base, "__abstractmethods__", ()))
            raise InputError(
                " and define ".join([f"{name!r} must subclass ndcgem.{kind}", *needed])
            )
        return found


@contextmanager
def blaming(who: str, when: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a user's class may fail in any way
        raise InputError(f"{who} failed {when}: {error!r}") from error
