"""Stores of power, a file for each kind. The other checks know only what all have in common."""

from ndcgem.simulator.verify.stores import batteries
from ndcgem.simulator.verify.stores.kind import Kind

KINDS: dict[str, Kind] = {"batteries": batteries.KIND}  # by their tables in a case
