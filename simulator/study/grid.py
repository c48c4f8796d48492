"""The runs of a study: one for each variant, combination of swept values and seed."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ndcgem.simulator.results.study import VARIANT, as_text
from ndcgem.simulator.runs.plan import Request
from ndcgem.simulator.study.definition import Definition, canonical

RUNS = "runs"


@dataclass(frozen=True)
class Run:
    swept: Mapping[str, Any]  # with the name of any variant
    request: Request

    @property
    def label(self) -> str:
        values = [f"{key}={as_text(value)}" for key, value in self.swept.items()]
        return ", ".join([*values, f"seed {self.request.seed}"])

    @property
    def folder(self) -> str:
        """It follows from the run's own values, so extending the study moves nothing."""
        values = [canonical(self.swept[key]) for key in sorted(self.swept)]
        if not values:
            return f"{RUNS}/seed{self.request.seed}"
        words = "_".join(re.sub(r"[^A-Za-z0-9.-]", "", as_text(value)) for value in values)
        digest = hashlib.sha256(as_text(values).encode()).hexdigest()[:8]
        return f"{RUNS}/seed{self.request.seed}_{words[:48]}_{digest}"


def list_runs(definition: Definition, shared: Request) -> list[Run]:
    """`shared` has the choices that the file does not make."""
    runs = []
    variants = [({VARIANT: name}, settings) for name, settings in definition.variants.items()]
    for (named, settings), values, seed in product(
        variants or [({}, {})], product(*definition.sweep.values()), definition.seeds
    ):
        swept = dict(zip(definition.sweep, values, strict=True))
        request = replace(
            shared,
            case=definition.case,
            start=definition.start,
            days=definition.days,
            markets=definition.markets,
            seed=seed,
            settings=definition.fixed | settings | swept,
        )
        runs.append(Run(named | swept, request))
    return runs
