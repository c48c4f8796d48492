"""Users' classes: which modules may be imported for them, and how they reach other processes.

Nothing else imports a user's module. So a case, study or results folder runs no code unless the
user has named that code, and a worker needs only the `Classes` that it is sent.
"""

import importlib
import pickle
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ndcgem.agents.bidders import BIDDERS
from ndcgem.agents.rules import RULES
from ndcgem.agents.strategies import STRATEGIES
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.settings import Settings

KINDS = (STRATEGIES, BIDDERS, RULES)

Plugins = Iterable[str | ModuleType] | str | ModuleType | None


class Classes(dict[str, type]):
    """By the names that settings call them. Pickled, they take along code that is not installed."""

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return _unpacked, (_packed(dict(self), _own_modules(self.values())),)
        except (pickle.PicklingError, TypeError):
            # Such as for an open file in the module. A worker on this machine can import it.
            return _unpacked, (_packed(dict(self), ()),)


def allowed_modules(plugins: Plugins, typed: Mapping[str, object] | None = None) -> frozenset[str]:
    """The plugins, and the modules in the settings that the user `typed` or passed in Python."""
    listed: Any = [plugins] if isinstance(plugins, str | ModuleType) else plugins or ()
    names = [getattr(each, "__name__", each) for each in listed]
    return frozenset([*names, *modules_of(_texts(typed))])


def modules_of(names: Iterable[str]) -> list[str]:
    """Of those names that have the form `module:Class`."""
    return sorted({name.partition(":")[0] for name in names if ":" in name})


def load_classes(
    settings: Settings, own: Mapping[str, type] | None, allowed: Collection[str]
) -> Classes:
    """The user's `own`, and each `module:Class` that the settings name. All names are checked."""
    classes, problems = Classes(own or {}), []
    for kind in KINDS:
        for key, name in kind.named_in(settings).items():
            try:
                if ":" in name and name not in classes:
                    classes[name] = _imported(name, allowed)
                kind.find(name, classes)
            except InputError as error:
                problems.append(f"setting {key}: {error}")
    if problems:
        raise InputError(*problems)
    return classes


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)


def _imported(name: str, allowed: Collection[str]) -> Any:
    module, _, attribute = name.partition(":")
    # The refusal below is pasted into shells.
    if not re.fullmatch(r"\w[\w.-]*", module):
        raise InputError(f"{quoted(name)} is not of the form module:Class")
    if module not in allowed:
        raise InputError(
            f"{quoted(name)} would run the code of a module that you have not named. If you trust "
            f'it, pass --plugin {module}, or plugins=["{module}"] in Python'
        )
    try:
        _look_here_for(module.partition(".")[0])
        return getattr(importlib.import_module(module), attribute)
    except Exception as error:  # the user's module may fail in any way
        raise InputError(f"{name!r} cannot be loaded: {error!r}") from error


def _look_here_for(module: str) -> None:
    """The current directory joins the path only for a plugin that lies in it, and comes last.

    Libraries try optional imports, and any file of such a name there would otherwise be run.
    """
    importlib.invalidate_caches()
    here = str(Path.cwd())
    if module not in sys.modules and not find_spec(module) and PathFinder.find_spec(module, [here]):
        sys.path.append(here)


def _own_modules(classes: Iterable[object]) -> list[ModuleType]:
    """The classes' modules that are not installed, and all that were imported from beside them."""
    homes = {_home(getattr(each, "__module__", "")) for each in classes}
    homes -= {_home("pickle"), _home("numpy")}
    homes = {home for home in homes if home and not home.name.endswith("-packages")}
    return [module for name, module in list(sys.modules.items()) if homes and _home(name) in homes]


def _home(name: str) -> Path | None:
    """The folder from which a module was imported."""
    module = sys.modules.get(name)
    known = vars(module) if type(module) is ModuleType else {}  # a lazy one would load itself
    file = known.get("__file__") or ""
    if not file.endswith(".py") or known["__name__"] != name or name.split(".")[0] == "ndcgem":
        return None
    return Path(*Path(file).parts[: -1 - name.count(".") - ("__path__" in known)])


def _packed(classes: dict[str, type], by_value: Iterable[ModuleType]) -> bytes:
    with ExitStack() as stack:
        for module in by_value:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(classes)


def _unpacked(packed: bytes) -> Classes:
    return Classes(pickle.loads(packed))
