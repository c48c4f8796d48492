"""Pyomo variables that describe themselves, so that no solver needs a list of their names.

Every variable is indexed by hour last. Data that a solver changes without rebuilding the model, or
whose marginal cost is a price, is a variable too: an *input*, held at its value.
"""

from dataclasses import dataclass
from typing import Any, Literal

from pyomo.environ import Block, Constraint, NonNegativeReals, Reals, Var

Unit = Literal["power", "gas", "money"]
# The master problem decides the `commitment`, each `consequence` of it, and any `plan`. A whole
# day's dispatch may improve on a plan. Real time takes the commitment as an input, but for the
# units that it can still start.
Decided = Literal["input", "commitment", "consequence", "plan", "dispatch"]


@dataclass(frozen=True)
class Description:
    unit: Unit
    decided: Decided
    is_loss: bool = False  # something is not served, or a limit is broken
    is_flow: bool = False  # of an hour, into or out of something that ties the hours together
    is_stock: bool = False  # an amount, where others are rates
    is_closing: bool = False  # it exists only in the last of the hours that are solved
    is_scheduled_only: bool = False  # an input that is zero in every scenario but the forecast


def decision(
    *sizes: int,
    unit: Unit = "power",
    decided: Decided = "dispatch",
    domain: Any = NonNegativeReals,
    bounds: Any = None,
    **flags: bool,
) -> Var:
    """`bounds` are a pair, or Pyomo's rule for one. `flags` are those of `Description`."""
    variable = Var(*map(range, sizes), domain=domain, bounds=bounds)
    variable.description = Description(unit, decided, **flags)
    return variable


def given(*sizes: int, unit: Unit = "power", **flags: bool) -> Var:
    variable = Var(*map(range, sizes), domain=Reals)
    variable.description = Description(unit, "input", **flags)
    return variable


def lazy(constraint: Constraint) -> Constraint:
    """It seldom binds, so a solver takes up each row only once that is violated."""
    constraint.is_lazy = True
    return constraint


def at_most(variable: Any, limit: Any) -> Constraint:
    """variable ≤ limit, at every index of the limit."""
    return Constraint(limit.index_set(), rule=lambda _, *at: variable[at] - limit[at] <= 0)


def find(scenario: Block, name: str) -> Any:
    """A variable or an expression of a scenario, or else of the first stage."""
    found = scenario.find_component(name)
    if found is None and (found := scenario.model().find_component(name)) is None:
        raise KeyError(f"the model has no {name}")
    return found
