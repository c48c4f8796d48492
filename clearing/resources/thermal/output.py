"""What the units produce and burn in one scenario."""

from collections.abc import Callable
from typing import Any

from pyomo.environ import Block, Constraint, Expression, Reals, quicksum

from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.variables import decision, given

# So that a unit is denied the power that it must draw only after the loads are.
_UNFED_PER_VOLL = 1.001
# A later trip is no way to avoid a spill. Nor is load shed now to keep a tank's fuel against it.
_TRIP_PER_VOLL, _TANK_TRIP_PER_VOLL = 1.001, 0.5
# Dearer than forcing the unit down.
_DRY_PER_VOLL = 200


def add_output(stage: Stage, fleet: Fleet) -> None:
    """Output is the minimum plus a share of each segment of the curve [2e, 3b]."""
    block, commitment, hours, horizon = stage.block, stage.first, stage.hours, stage.horizon
    offers = fleet.offers
    segments = [(g, k) for g, offer in enumerate(offers) for k in range(len(offer.cost.mw) - 1)]
    first, from_tank = fleet.first_segment, stage.by_place(stage.backup)
    unfuelled = _add_unfuelled(stage, fleet)
    block.segment = decision(len(segments), hours)
    block.burn = decision(len(fleet.gfus), hours, unit="gas", is_flow=True, domain=Reals)
    block.max_burn = given(len(fleet.gfus), hours, unit="gas")

    def along(g: int, t: int, at_minimum: float, slopes: list[float]) -> Any:
        on_segments = (slope * block.segment[first[g] + k, t] for k, slope in enumerate(slopes))
        return quicksum(on_segments, at_minimum * commitment.on[g, t])

    def above_minimum(_: Block, g: int, t: int) -> Any:
        return quicksum(block.segment[k, t] for k in range(first[g], first[g + 1]))

    def output(_: Block, g: int, t: int) -> Any:
        return along(g, t, offers[g].min_mw, [1] * (first[g + 1] - first[g]))

    def draw(_: Block, g: int, t: int) -> Any:
        """The power that it takes."""
        below_zero = (offers[g].cost.mw[1:] <= 0).tolist()
        return -along(g, t, offers[g].min_mw, [float(below) for below in below_zero])

    def fuel_needed(g: int, t: int) -> Any:
        """The heat-rate curve at the unit's output [10], less what its tank gives."""
        curve = offers[g].fuel
        needed = along(g, t, float(curve.per_hour[0]), curve.slopes.tolist())
        return needed - quicksum(other[g](t) for other in (from_tank, unfuelled) if g in other)

    def follow_heat_rate(_: Block, i: int, t: int) -> Any:
        return block.running_burn[i, t] - fuel_needed(int(fleet.gfus[i]), t) == 0

    def burn_from_tank(_: Block, g: int, t: int) -> Any:
        return fuel_needed(g, t) + offers[g].unit.startup_fuel * commitment.start[g, t] == 0

    def running_burn(_: Block, i: int, t: int) -> Any:
        """Less the fuel for a start, which an offer's cap does not limit."""
        if not (start_burn := float(fleet.start_burn[i])):
            return block.burn[i, t]
        return block.burn[i, t] - start_burn * commitment.start[int(fleet.gfus[i]), t]

    block.above_minimum = Expression(range(len(offers)), range(hours), rule=above_minimum)
    block.output = Expression(range(len(offers)), range(hours), rule=output)
    block.draw = Expression(fleet.consumers.tolist(), range(hours), rule=draw)
    block.running_burn = Expression(block.burn.index_set(), rule=running_burn)
    block.follow_heat_rate = Constraint(block.burn.index_set(), rule=follow_heat_rate)
    block.limit_burn = Constraint(
        block.burn.index_set(),
        rule=lambda _, i, t: block.running_burn[i, t] - block.max_burn[i, t] <= 0,
    )
    has_more = [i for i, g in enumerate(fleet.gfus.tolist()) if g in from_tank or g in unfuelled]
    block.limit_backup = Constraint(
        has_more, range(hours), rule=lambda _, i, t: block.burn[i, t] >= 0
    )
    tank_only = [g for g in from_tank if g not in fleet.gfus]
    block.burn_from_tank = Constraint(tank_only, range(hours), rule=burn_from_tank)
    block.most_output = given(len(derated := fleet.derated.tolist()), hours)
    block.limit_output = Constraint(
        block.most_output.index_set(),
        rule=lambda _, k, t: block.output[derated[k], t] - block.most_output[k, t] <= 0,
    )
    limits = {
        (s, variant, t): block.segment[s, t] - room <= 0
        for s, (g, k) in enumerate(segments)
        for t in range(hours)
        for variant, room in enumerate(
            headroom(commitment, offers[g], g, t, horizon, *offers[g].cost.mw[k : k + 2].tolist())
        )
    }
    block.limit_segment = Constraint(list(limits), rule=limits)
    _limit_draw_in_switching(block, commitment, fleet, hours, horizon)
    costs = [(float(offer.cost.per_hour[0]), offer.cost.slopes.tolist()) for offer in offers]
    stage.costs += [along(g, t, *cost) for g, cost in enumerate(costs) for t in range(hours)]


def _add_unfuelled(stage: Stage, fleet: Fleet) -> dict[int, Callable[[int], Any]]:
    """The fuel that a unit lacks for its minimum, by unit. The minimum is lost with it, so a round
    can plan for a trip. In the present hour, and a day ahead, it is stopped instead: a GFU by the
    pipeline or its booking, and any other once this shows that it must."""
    block, first, units = stage.block, stage.first, fleet.fuelled
    offers = [fleet.offers[g] for g in units]

    def is_foreseen(t: int) -> bool:
        return t > 0 and not stage.day_ahead

    def is_possible(k: int, t: int) -> bool:
        return is_foreseen(t) or offers[k].unit.gas_node is None

    def within_need(_: Block, k: int, t: int) -> Any:
        g, offer = int(units[k]), offers[k]
        need = (
            float(offer.fuel.per_hour[0]) * first.on[g, t]
            + offer.unit.startup_fuel * first.start[g, t]
        )
        return block.unfuelled[k, t] - need <= 0 if is_possible(k, t) else Constraint.Skip

    block.unfuelled = decision(
        len(units),
        stage.hours,
        unit="gas",
        bounds=lambda _, *at: (0, None if is_possible(*at) else 0),
    )
    block.limit_unfuelled = Constraint(block.unfuelled.index_set(), rule=within_need)
    for (k, t), lacking in block.unfuelled.items():
        has_tank = offers[k].unit.tank is not None or offers[k].unit.backup_price is not None
        per_voll = (
            (_TANK_TRIP_PER_VOLL if has_tank else _TRIP_PER_VOLL)
            if is_foreseen(t)
            else _DRY_PER_VOLL
        )
        stage.costs.append(
            per_voll * stage.rules.value_of_lost_load / offers[k].heat_rate * lacking
        )
    for k, offer in enumerate(offers):
        if offer.min_mw > 0 and (least := float(offer.fuel.per_hour[0])):
            lost = {(0, t): block.unfuelled[k, t] for t in range(stage.hours)}
            stage.power.append(Term(fleet.unit_buses[units[[k]]], lost, -offer.min_mw / least))
    return stage.by_place([Term(units, block.unfuelled)])


def add_withholding(stage: Stage, fleet: Fleet) -> None:
    """Withheld output has a price, not a limit, so a ramp or a shortage can still call on it."""
    block, units = stage.block, fleet.strategic.tolist()
    block.offered_mw = given(len(units), stage.hours)
    block.withheld = decision(len(units), stage.hours)
    block.limit_offered = Constraint(
        block.withheld.index_set(),
        rule=lambda _, k, t: (
            block.output[units[k], t] - block.withheld[k, t] - block.offered_mw[k, t] <= 0
        ),
    )


def add_unfed(stage: Stage, fleet: Fleet) -> None:
    """A unit that must draw power can be shed, as a load can."""
    block, consumers = stage.block, fleet.consumers.tolist()
    block.unfed = decision(len(consumers), stage.hours, is_loss=True)
    block.limit_unfed = Constraint(
        block.unfed.index_set(),
        rule=lambda _, k, t: block.unfed[k, t] - block.draw[consumers[k], t] <= 0,
    )
    stage.shed.append(Term(fleet.unit_buses[consumers], block.unfed))
    stage.penalise(block.unfed, _UNFED_PER_VOLL)


def _limit_draw_in_switching(
    block: Block, commitment: Block, fleet: Fleet, hours: int, horizon: int
) -> None:
    """A unit that consumes cannot get round its ramp by starting or stopping."""
    floors = {
        (g, side, t): block.above_minimum[g, t] >= floor * switch[g, t + side]
        for g, offer in enumerate(fleet.offers)
        if (floor := offer.switching_floor_mw - offer.min_mw)
        for side, switch in enumerate((commitment.start, commitment.shutdown))
        for t in range(min(hours, horizon - side))
    }
    block.limit_draw = Constraint(list(floors), rule=floors)


def headroom(
    commitment: Block, offer: UnitOffer, g: int, t: int, horizon: int, low_mw: float, high_mw: float
) -> list[Any]:
    """Upper bounds on the output between two levels, given the startup and shutdown limits.

    A unit that may run for a single hour needs two, since it can start and stop at once.
    """
    whole = (high_mw - low_mw) * commitment.on[g, t]
    lost_starting = max(high_mw - max(offer.startup_mw, low_mw), 0)
    lost_stopping = max(high_mw - max(offer.shutdown_mw, low_mw), 0)
    start = commitment.start[g, t]
    if t + 1 >= horizon:
        return [whole - lost_starting * start]
    stop = commitment.shutdown[g, t + 1]
    if offer.unit.min_up_h > 1 or not (lost_starting and lost_stopping):
        twice = min(lost_starting, lost_stopping) * commitment.single[g, t]
        return [whole - lost_starting * start - lost_stopping * stop + twice]
    return [
        whole - lost_starting * start - max(lost_stopping - lost_starting, 0) * stop,
        whole - lost_stopping * stop - max(lost_starting - lost_stopping, 0) * start,
    ]
