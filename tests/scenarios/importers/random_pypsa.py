"""Seeded PyPSA networks, with committable units, ramps and congested lines."""

import numpy as np
import pandas as pd
import pypsa

from tests.random_draws import pick

pypsa.options.general.allow_network_requests = False


def random_network(seed, buses=4, units=5, hours=24, *, with_gas=True):
    rng, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(pd.date_range("2026-02-02", periods=hours, freq="h"))
    names = [f"bus {b}" for b in range(buses)]
    network.add("Bus", names, v_nom=[220] + [380] * (buses - 1))
    peak_mw = 110 * units / buses
    _add_grid(network, rng, names, peak_mw)
    shape = 0.7 + 0.3 * np.sin((np.arange(hours) - 9) * np.pi / 12)
    for bus in names:
        load_mw = peak_mw * shape * rng.uniform(0.9, 1.1, hours)
        network.add("Load", bus, bus=bus, p_set=load_mw)
        network.add("Generator", bus, bus=bus, p_nom=2 * peak_mw, marginal_cost=300)
        # It takes any surplus, so that every network has a solution.
        dump = {"p_nom": 150 * units, "sign": -1, "marginal_cost": 100}
        network.add("Generator", f"{bus} dump", bus=bus, **dump)
    for k in range(units):
        size_mw, price = rng.uniform(80, 220), rng.uniform(15, 70)
        network.add(
            "Generator", f"unit {k}", bus=pick(rng, names), p_nom=size_mw, marginal_cost=price,
            **_commitment(rng, size_mw),
        )  # fmt: skip
    wind = {"p_nom": 40 * units, "p_max_pu": rng.uniform(0.1, 0.9, hours), "carrier": "wind"}
    network.add("Generator", "wind", bus=names[-1], marginal_cost=pick(rng, [0, 4]), **wind)
    if rng.random() < 0.5:
        network.add(
            "StorageUnit", "cell", bus=pick(rng, names), p_nom=30, max_hours=3,
            efficiency_store=0.95, efficiency_dispatch=0.9, state_of_charge_initial=40,
        )  # fmt: skip
    if with_gas and rng.random() < 0.6:
        _add_gas(network, rng, names)
    return network


def _add_grid(network, rng, names, peak_mw):
    network.add(
        "Transformer", "step", bus0=names[0], bus1=names[1], x=0.1, s_nom=peak_mw,
        tap_ratio=pick(rng, [1, 1.05]),
    )  # fmt: skip
    pairs = [(b, (b + 1) % len(names)) for b in range(1, len(names))]
    pairs += [(b, b + 2) for b in range(1, len(names) - 2, 3)]
    for k, (start, end) in enumerate(pairs):
        typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": rng.uniform(50, 300)}
        network.add(
            "Line", f"line {k}", bus0=names[start], bus1=names[end], x=rng.uniform(20, 90),
            s_nom=peak_mw * rng.uniform(0.3, 1.2), s_max_pu=pick(rng, [1, 0.7]),
            **pick(rng, [{}, typed]),
        )  # fmt: skip
    if rng.random() < 0.5:
        network.add("Link", "cable", bus0=names[0], bus1=names[2], p_nom=20, p_min_pu=-1)


def _commitment(rng, size):
    ramp, least = rng.uniform(0.25, 0.7), rng.uniform(0.2, 0.5)
    ramps = [
        {},
        {"ramp_limit_up": ramp, "ramp_limit_down": ramp},
        {"ramp_limit_up": ramp, "ramp_limit_down": rng.uniform(0.25, 0.7)},
        {"ramp_limit_down": ramp},
    ]
    switching = {"ramp_limit_start_up": rng.uniform(0.4, 0.9), "ramp_limit_shut_down": 0.6}
    before = [
        {},
        {"up_time_before": 3, "p_init": 0.55 * size},
        {"up_time_before": 0, "down_time_before": 2},
    ]
    return {
        "committable": rng.random() < 0.9,
        "p_min_pu": least,
        "min_up_time": int(rng.integers(6)),
        "min_down_time": int(rng.integers(6)),
        "start_up_cost": rng.uniform(0, 2000),
        "shut_down_cost": pick(rng, [0, 150]),
        "stand_by_cost": pick(rng, [0, 200]),
        **pick(rng, ramps),
        **pick(rng, [{}, switching]),
        **pick(rng, before),
    }


def _add_gas(network, rng, names):
    network.add("Bus", "hub", carrier="gas")
    network.add("Generator", "field", bus="hub", p_nom=500, marginal_cost=14)
    network.add("Generator", "ship", bus="hub", p_nom=2000, marginal_cost=22)
    network.add("Load", "homes", bus="hub", p_set=rng.uniform(100, 300, len(network.snapshots)))
    for k in range(2):
        size = rng.uniform(150, 400)
        network.add(
            "Link", f"ccgt {k}", bus0="hub", bus1=pick(rng, names), p_nom=size,
            efficiency=rng.uniform(0.35, 0.6), marginal_cost=pick(rng, [0, 2]),
            **_commitment(rng, size),
        )  # fmt: skip


def odd_network(seed):
    """One bus, with the corners of PyPSA's model: first snapshots, pieces and free sizes."""
    rng, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(pd.date_range("2026-02-02", periods=24, freq="h"))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=np.repeat(rng.uniform(0, 400, 6), 4))
    network.add("Generator", "spare", bus="town", p_nom=500, marginal_cost=100)
    network.add("Generator", "dump", bus="town", p_nom=900, sign=-1, marginal_cost=50)
    for k in range(2):
        price = pick(rng, [10, 40, 150])
        pieces = pieced("marginal_cost", [0, price, price + 20], rng.uniform(0.2, 0.8))
        cost = pick(rng, [price, price, pieces])
        network.add("Generator", f"unit {k}", bus="town", marginal_cost=cost, **_corners(rng))
    if rng.random() < 0.5:
        free = {"p_nom_extendable": True, **pick(rng, [{"p_nom_max": 80}, {}])}
        shares = pick(rng, [1, rng.choice([0, 0.1, 1], 24)])
        network.add("Generator", "new", bus="town", marginal_cost=70, p_max_pu=shares, **free)
    if rng.random() < 0.5:
        network.add("Bus", ["hub", "city"], carrier="gas")
        price = pick(rng, [12, pieced("marginal_cost", [0, 10, 25], 0.2)])
        network.add("Generator", "field", bus="hub", p_nom=400, marginal_cost=price)
        pipe = {"p_nom": pick(rng, [100, 500]), "efficiency": pick(rng, [1, 0.9])}
        network.add("Link", "pipe", bus0="hub", bus1="city", **pipe)
        pieces = {"p_nom": 150, "efficiency": pieced("efficiency", [0, 0.6, 0.5], 0.5)}
        ccgt = pick(rng, [_corners(rng) | {"efficiency": 0.5, "marginal_cost": 2}, pieces])
        network.add("Link", "ccgt", bus0="city", bus1="town", **ccgt)
    return network


def pieced(attribute, values, bend):
    return pd.DataFrame({"p_pu": [0, bend, 1], attribute: values})


def _corners(rng):
    corners = {
        "p_nom": [100],
        "committable": [False, True, True],
        "p_min_pu": [0, 0.2, 0.4],
        "p_max_pu": [1, 1, 0.8, 1.2],
        "p_init": [np.nan, np.nan, 0, 45, 80],
        "ramp_limit_up": [np.nan, 0.4, 0.6],
        "ramp_limit_down": [np.nan, 0.2, 0.6],
    }
    switching = {
        "ramp_limit_start_up": [np.nan, np.nan, 0.3, 0.7],
        "ramp_limit_shut_down": [np.nan, np.nan, 0.3, 0.7],
        "up_time_before": [0, 1, 5],
        "min_up_time": [0, 3],
        "min_down_time": [0, 0, 3],
        "start_up_cost": [0, 0, 500],
    }
    fields = {name: pick(rng, values) for name, values in corners.items()}
    if fields["committable"]:
        fields |= {name: pick(rng, values) for name, values in switching.items()}
    return fields


def optimum(network, gap=1e-6):
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    _, condition = network.optimize(solver_options=options, include_objective_constant=False)
    assert condition == "optimal"
    return network.objective
