"""Stores of power, a file for each kind. The other checks know only what all have in common."""

from ndcgem.simulator.verify.stores import batteries, reservoirs
from ndcgem.simulator.verify.stores.kind import Kind

# By their tables, in the order of the schema.
KINDS: dict[str, Kind] = {"batteries": batteries.KIND, "reservoirs": reservoirs.KIND}
