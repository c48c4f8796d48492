"""A Pyomo model of one scenario, compiled to sparse matrices.

The matrices are scaled so that the units of gas and money do not matter to the solver.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core.expr import EqualityExpression, InequalityExpression
from pyomo.environ import ConcreteModel, Constraint, Var, value
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ndcgem.clearing.rules import Scales
from ndcgem.clearing.variables import Decided, Description, find
from ndcgem.scenarios.arrays import HOURS, Bools, Floats, Ints

_SCENARIO = "scenario[0]."


@dataclass(frozen=True)
class Rows:
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    scale: Floats  # the size of a scaled row's unit, in the case's units
    lazy: Bools


class CompiledModel:
    """`columns[name]` gives each variable's column, in the shape of its index. A variable of a
    kind's own block is named `table.variable`."""

    def __init__(self, model: ConcreteModel, scales: Scales) -> None:
        self.model, self.gas_scale, self.money_scale = model, scales.gas, scales.money
        self.columns: dict[str, Ints] = {}
        self._expressions: dict[str, sparse.csr_array] = {}
        variables: list[Any] = []
        self._descriptions: dict[str, Description] = {}
        hours, per_scenario, bounds = [], [], []
        for family in model.component_objects(Var):
            shape = [len(axis) for axis in family.index_set().subsets()]
            name = family.name.removeprefix(_SCENARIO)
            self._descriptions[name] = family.description
            self.columns[name] = len(variables) + np.arange(len(family)).reshape(shape)
            variables += family.values()
            hours += np.indices(shape)[HOURS].ravel().tolist()
            is_input = family.description.decided == "input"
            bounds += [(None, None) if is_input else each.bounds for each in family.values()]
            per_scenario += [name != family.name] * len(family)
        self._column = {id(variable): j for j, variable in enumerate(variables)}
        self.hour = np.array(hours, dtype=int)
        self.per_scenario = np.array(per_scenario, dtype=bool)
        self._is_gas = self._where(lambda variable: variable.unit == "gas")
        self._is_money = self._where(lambda variable: variable.unit == "money")
        self.is_loss = self._where(lambda variable: variable.is_loss)
        self.is_flow = self._where(lambda variable: variable.is_flow)
        self.is_stock = self._where(lambda variable: variable.is_stock)
        self.is_closing = self._where(lambda variable: variable.is_closing)
        self.scale = np.select([self._is_gas, self._is_money], [scales.gas, scales.money], 1.0)
        self.is_switch = self.decided("commitment", "consequence")
        lower, upper = np.array(bounds, dtype=float).T
        self.lower = np.where(np.isnan(lower), -np.inf, lower) / self.scale
        self.upper = np.where(np.isnan(upper), np.inf, upper) / self.scale
        cost, constant = self.linear([model.objective.expr])
        self.cost, self.constant = cost.toarray()[0], float(constant[0])  # in the case's units
        families = list(model.component_objects(Constraint))
        lazy = np.repeat([hasattr(family, "is_lazy") for family in families], [*map(len, families)])
        self.rows = self.compile([row.expr for family in families for row in family.values()], lazy)

    def with_steps(self, steps_h: Floats) -> "CompiledModel":
        """As if each of its first hours stood for so many: their rates fill and empty the stocks
        for that long."""
        other, matrix = copy(self), self.rows.matrix.copy()
        carries_over = abs(matrix) @ (self.is_stock & ~self.is_closing & self.decided("input")) > 0
        is_rate = np.repeat(carries_over, np.diff(matrix.indptr)) & ~self.is_stock[matrix.indices]
        matrix.data *= np.where(is_rate, steps_h.take(self.hour[matrix.indices], mode="clip"), 1)
        other.rows = replace(self.rows, matrix=matrix)
        return other

    def decided(self, *when: Decided) -> Bools:
        """[column]."""
        return self._where(lambda variable: variable.decided in when)

    def _where(self, holds: Callable[[Description], bool]) -> Bools:
        mask = np.zeros(len(self.hour), dtype=bool)
        for name, description in self._descriptions.items():
            mask[self.columns[name]] = holds(description)
        return mask

    def values_of(self, inputs: Mapping[str, Floats], count: int) -> Floats:
        """[problem, column]: from the inputs' first hours, which may differ by problem."""
        values = np.zeros((count, len(self.hour)))
        for name, hourly in inputs.items():
            values[:, self.columns[name][..., : hourly.shape[HOURS]]] = hourly
        return values

    def cost_of(self, prices: Mapping[str, Floats]) -> Floats:
        """[column]: from prices on the first hours of variables and expressions."""
        cost, hours = np.zeros(len(self.hour)), self.columns["premium"].size
        for name, price in prices.items():
            if name in self.columns:
                cost[self.columns[name][..., : price.shape[HOURS]]] += price
            elif price.any():
                whole = np.pad(price, ((0, 0), (0, hours - price.shape[HOURS])))
                cost += whole.ravel() @ self.expression(name)
        return cost

    def linear(self, expressions: Iterable[Any]) -> tuple[sparse.csr_array, Floats]:
        """Expressions as a matrix and constants, in the case's units."""
        starts, columns, coefficients, constants = [0], [], [], []
        for expression in expressions:
            repn = generate_standard_repn(expression, quadratic=False)
            columns += [self._column[id(variable)] for variable in repn.linear_vars]
            coefficients += repn.linear_coefs
            constants.append(repn.constant)
            starts.append(len(columns))
        matrix = sparse.csr_array(
            (np.array(coefficients, dtype=float), np.array(columns, dtype=int), starts),
            shape=(len(constants), len(self.hour)),
        )
        return matrix, np.array(constants, dtype=float)

    def expression(self, name: str) -> sparse.csr_array:
        """A family of the scenario's expressions as a matrix, with a row for each index."""
        if name not in self._expressions:
            family = find(self.model.scenario[0], name)
            self._expressions[name] = self.linear(family.values())[0]
        return self._expressions[name]

    def compile(self, relations: Sequence[Any], lazy: Bools | bool = True) -> Rows:
        """Relations among the model's variables as scaled rows."""
        sides = [_bounded(relation) for relation in relations]
        matrix, constant = self.linear(body for _, body, _ in sides)
        touches = abs(matrix)
        scale = np.select(
            [touches @ self._is_money > 0, touches @ self._is_gas > 0],
            [self.money_scale, self.gas_scale],
            1.0,
        )
        matrix.data *= self.scale[matrix.indices] / np.repeat(scale, np.diff(matrix.indptr))
        lower = (np.array([low for low, _, _ in sides]) - constant) / scale
        upper = (np.array([high for _, _, high in sides]) - constant) / scale
        return Rows(matrix, lower, upper, scale, np.broadcast_to(lazy, len(scale)))


def _bounded(relation: Any) -> tuple[float, Any, float]:
    if not isinstance(relation, EqualityExpression | InequalityExpression):
        low, body, high = relation.args
        return value(low), body, value(high)
    left, right = relation.args
    low = 0.0 if isinstance(relation, EqualityExpression) else -np.inf
    if isinstance(right, int | float):
        return low + right, left, right
    return low, left - right, 0.0
