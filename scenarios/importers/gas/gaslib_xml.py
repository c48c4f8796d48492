"""GasLib's XML, read safely, with every value converted from its own unit to SI."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.gas.physics import ATMOSPHERE_PA, PA_PER_BAR
from ndcgem.scenarios.importers.rows import positive
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.text import read_marked_up

MAX_BYTES = 60_000_000
MAX_DEPTH = 32
MAX_ELEMENTS = 500_000
MAX_ATTRIBUTES = 1_000_000

# By unit: (factor, offset) to SI.
Units = dict[str | None, tuple[float, float]]
PLAIN: Units = {None: (1, 0)}
LENGTH: Units = {"mm": (1e-3, 0), "cm": (1e-2, 0), "m": (1, 0), "meter": (1, 0), "km": (1e3, 0)}
PRESSURE: Units = {"Pa": (1, 0), "bar": (PA_PER_BAR, 0), "barg": (PA_PER_BAR, ATMOSPHERE_PA)}
PRESSURE_DROP: Units = {unit: (factor, 0) for unit, (factor, _) in PRESSURE.items()}
TEMPERATURE: Units = {"K": (1, 0), "Celsius": (1, 273.15), "Fahrenheit": (5 / 9, 459.67 * 5 / 9)}
FLOW: Units = {
    "m_cube_per_s": (1, 0),
    "m_cube_per_hour": (1 / 3600, 0),
    "1000m_cube_per_hour": (1 / 3.6, 0),
}
POWER: Units = {"W": (1, 0), "kW": (1e3, 0), "MW": (1e6, 0)}
DENSITY: Units = {"kg_per_m_cube": (1, 0)}
CALORIFIC_VALUE: Units = {"MJ_per_m_cube": (1e6, 0)}
MOLAR_MASS: Units = {"kg_per_kmol": (1e-3, 0)}
SPEED: Units = {"per_min": (1, 0)}  # stays per minute, as the drives' curves take it


@dataclass(frozen=True)
class Item:
    """An element, and its place for messages."""

    element: Element
    where: str
    _found: set[Element] = field(default_factory=set)  # shared by the whole file

    @property
    def kind(self) -> str:
        return self.element.tag

    @property
    def name(self) -> str:
        return self.attribute("id")

    @property
    def ends(self) -> tuple[str, str]:
        return self.attribute("from"), self.attribute("to")

    def attribute(self, name: str, default: str | None = None) -> str:
        if (text := self.element.get(name, default)) is None:
            raise InputError(f"{self.where}: the attribute {name!r} is missing")
        return text

    def all(self, path: str) -> list["Item"]:
        children = self.element.findall(path)
        self._found.update(children)
        places = (f"{self.where}, {each.tag} {each.get('id', '')!r}" for each in children)
        return [
            Item(child, place.removesuffix(" ''"), self._found)
            for child, place in zip(children, places, strict=True)
        ]

    def unread(self) -> list[str]:
        """The kinds of element below this one that nothing has asked for, as `parent/child`."""

        def below(parent: Element) -> Iterator[str]:
            for child in parent:
                if self._found.isdisjoint(child.iter()):
                    yield f"{parent.tag}/{child.tag}"
                else:
                    yield from below(child)

        return list(dict.fromkeys(below(self.element)))

    def quantity(self, units: Units) -> float:
        """This element's own value."""
        unit, text = self.element.get("unit"), self.attribute("value")
        if unit not in units:
            known = ", ".join(name or "none" for name in units)
            raise InputError(f"{self.where}: the unit is {unit!r}; expected one of {known}")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not abs(number) < 1e30:
            raise InputError(f"{self.where}: {quoted(text)} is not a finite number")
        factor, offset = units[unit]
        return number * factor + offset

    def value(self, child: str, units: Units, default: float | None = None) -> float:
        if found := self.all(child):
            return found[0].quantity(units)
        if default is None:
            raise InputError(f"{self.where}: <{child}> is missing")
        return default

    def positive(self, child: str, units: Units) -> float:
        return positive(self.value(child, units), f"{self.where}: <{child}>")


def read_xml(path: Path, root: str, code_page: str | None) -> Item:
    """Namespaces are dropped. A document type is refused, and with it every entity."""
    text = read_marked_up(path, code_page, MAX_BYTES)
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(f"{path}: more than {MAX_ELEMENTS:,} elements, the limit")
    if text.count("=") > MAX_ATTRIBUTES:
        raise InputError(f"{path}: more than {MAX_ATTRIBUTES:,} attributes, the limit")
    try:
        top = fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{path}: a DOCTYPE or entity is declared; these are refused") from None
    except ParseError as error:
        raise InputError(f"{path}: not well-formed XML: {error}") from None
    level = [top]
    for _ in range(MAX_DEPTH):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"{path}: elements are nested deeper than {MAX_DEPTH}, the limit")
    if top.tag != root:
        raise InputError(f"{path}: not this GasLib format: expected <{root}>, not {top.tag!r}")
    return Item(top, str(path))
