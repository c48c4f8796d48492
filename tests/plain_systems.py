"""Systems with nothing uncertain and nothing to commit, whose optimum is a linear program's."""

import numpy as np

from tests.random_draws import number, pick
from tests.small_cases import gfu, rows, town, unit

TODAY = {"preset": "today", "wind.replays": 0, "agents.experience_days": 0}


def plain_case(seed, *, days=2, stocks=True, settings=None):
    """One to three GFUs behind one or two full pipes, with homes, mills, coal and a dear peaker."""
    rng = np.random.default_rng(seed)

    def series(low, high, hours=6):
        return np.repeat(rng.uniform(low, high, 24 * days // hours).round(2), hours)

    def sometimes(**cells):
        return cells if stocks and rng.random() < 0.5 else {}

    def some(*table):
        return [row for row in table if sometimes(is_there=True)]

    nodes = ["city", "coast"][: rng.integers(1, 3)]
    units = [
        gfu(f"gas{k}", (0, 0), (100, 100 * number(rng, 7, 11)), gas_node=pick(rng, nodes))
        | sometimes(tank="depot")
        for k in range(rng.integers(1, 4))
    ]
    burn = sum(each["curve"][-1][1] for each in units)
    load_mw = 120 + 100 * len(units)
    units += [
        unit(
            "coal",
            (0, 0),
            (100, 100 * number(rng, 10, 30)),
            **sometimes(availability_profile="share"),
        ),
        unit("imports", (0, 0), (30, 30 * number(rng, 40, 80)), **sometimes(cost_profile="price")),
        unit("peaker", (0, 0), (2 * load_mw, 2 * load_mw * number(rng, 150, 300))),
        *some(unit("steam", (0, 0), (50, 550), tank="depot")),
    ]
    capacity = 400 * len(nodes) + burn * rng.uniform(0.3, 0.8)
    pipes = rows("name from_node to_node capacity", ("main", "well", "city", capacity))
    pipes[0] |= sometimes(profile="share")
    if len(nodes) == 2:
        spur = {"name": "spur", "from_node": "city", "to_node": "coast"}
        pipes += [
            spur | {"capacity": 400 + number(rng, 100, 600)} | sometimes(reverse_capacity=200)
        ]
    store = {"bus": "town", "power_mw": 30, "efficiency": pick(rng, [0.8, 0.9])}
    return town(
        TODAY | (settings or {}),
        days=days,
        load=load_mw * series(0.5, 1, 4),
        forecast=(wind := series(0, 60, 8)),
        actual=wind,
        scenarios=[(1, wind)],
        homes=series(100, 280),
        mill=series(50, 200, 12),
        profiles={"share": series(0.75, 1, 12), "price": series(0.8, 1.3, 12), "flat": 1},
        units=[each | {"must_run": True} for each in units],
        gas_nodes=[{"name": name} for name in ("well", *nodes)],
        pipes=pipes,
        gas_suppliers=rows(
            "name node max_flow price price_profile",
            ("field", "well", capacity * pick(rng, [0.8, 2]), number(rng, 2, 3), "price"),
            ("dear field", "well", capacity, number(rng, 4, 5), "flat"),
        ),
        gas_loads=rows(
            "name node flow profile priority curtailment_cost",
            *((f"{node} homes", node, 1, "homes", "high", 1000) for node in nodes),
            *((f"{node} mill", node, 1, "mill", "low", number(rng, 5, 12)) for node in nodes),
        ),
        fuel_tanks=[
            {"name": "depot", "price": number(rng, 6, 13), "capacity": 9000}
            | sometimes(initial=3000)
            | sometimes(delivery=40)
            | sometimes(price_profile="price")
        ],
        gas_stores=some(
            {"name": "lng", "node": nodes[-1], "capacity": 5000, "max_withdrawal": 300}
            | {"price": number(rng, 5, 9)}
            | sometimes(delivery=30),
            {"name": "cavern", "node": "city", "capacity": 2000, "max_withdrawal": 200}
            | {"price": 3, "initial": 500, "max_injection": 100},
        ),
        batteries=some(store | {"name": "battery", "energy_mwh": 120, "initial_mwh": 60}),
        reservoirs=some(
            store
            | {"name": "lake", "energy_mwh": 600, "initial_mwh": 300, "inflow_mw": 5}
            | sometimes(pump_mw=20)
        ),
    )
