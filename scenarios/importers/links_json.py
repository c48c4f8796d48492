"""GasPowerModels' link files, which join generators to deliveries."""

import math
from pathlib import Path
from typing import Any

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.json_file import read_json
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.parts import GasPart, Link, PowerPart
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.settings import Files

_MAX_LINK_BYTES = 10_000_000
_PATH = ("it", "dep", "delivery_gen")
_FIELDS = {"gen", "delivery", "heat_rate_curve_coefficients", "status"}


def read_json_links(
    path: Path, power: PowerPart, gas: GasPart, files: Files, notes: Notes
) -> list[Link]:
    # A number is always a row, even where a generator has it for a name.
    units = {name: name for name in power.generators if not name.isdigit()}
    units |= power.generators_by_row
    in_service = {unit.name for unit in power.case.units}
    links = []
    for key, entry in _entries(path, files, notes).items():
        where = f"{path}, link {quoted(key)}"
        generator, delivery_id, heat = _fields(where, entry)
        notes.leave_out_any("Other fields of links", [k for k in entry if k not in _FIELDS])
        if (unit := units.get(generator)) is None:
            raise InputError(
                f"{where}: the power case has no generator {quoted(generator)}; an id is a row "
                f"number, from 1 to {len(power.generators)}"
            )
        if (status := entry.get("status", 1)) not in (0, 1, "0", "1"):
            raise InputError(f"{where}: status is {quoted(status)}, not 0 or 1")
        if not int(status) or unit not in in_service:
            links.append(Link(where, unit, None))
        elif delivery := gas.deliveries.get(delivery_id):
            links.append(Link(where, unit, delivery.node, delivery, heat))
        else:
            raise InputError(
                f"{where}: the gas network has no delivery {quoted(delivery_id)} in service; "
                "a status of 0 would take the link and its generator out of service"
            )
    return links


def _entries(path: Path, files: Files, notes: Notes) -> dict[str, Any]:
    data = read_json(path, files.encoding, _MAX_LINK_BYTES)
    for depth, key in enumerate(_PATH):
        if not (isinstance(data, dict) and isinstance(data.get(key), dict)):
            raise InputError(f"{path}: not a link file: it has no {'.'.join(_PATH)}")
        others = [".".join((*_PATH[:depth], other)) for other in data if other != key]
        notes.leave_out_any(f"Other data in {path.name}", others)
        data = data[key]
    return dict(data)


def _fields(where: str, entry: Any) -> tuple[str, str, tuple[float, ...]]:
    try:
        terms = entry["heat_rate_curve_coefficients"]
        heat = tuple(map(float, terms))
        if isinstance(terms, list) and len(heat) == 3 and all(map(math.isfinite, heat)):
            return _id(entry["gen"]["id"]), _id(entry["delivery"]["id"]), heat
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{where}: needs gen.id, delivery.id and three heat_rate_curve_coefficients")


def _id(value: object) -> str:
    """`3`, `3.0` and `"03"` are one id."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return str(int(text)) if text.isdecimal() else text
