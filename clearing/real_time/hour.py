"""What a real-time round starts from, and what it ends in."""

from collections.abc import Sequence
from dataclasses import dataclass

from ndcgem.clearing.bids import GasBids, PowerBids
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.real_time.plan import Plan
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.base import Position
from ndcgem.clearing.resources.stage import Opening
from ndcgem.scenarios.arrays import NOW, Bools, Floats


@dataclass(frozen=True)
class Schedule:
    """What the day-ahead power market has fixed for a window: this hour and the next few."""

    power: PowerBids
    on: Bools  # [unit, hour], for all the hours that are cleared
    # [unit, hour]. These three are one hour longer than the window.
    available: Bools
    failed: Bools  # as the day was cleared
    gasless: Bools  # it has no fuel
    gfu_contract: Floats  # [hour]
    scheduled_mw: Floats  # of this hour: the sources that keep to it, then its shed and spill
    plan: Plan  # from this hour on: the operator's latest, or else the schedule itself


@dataclass(frozen=True, kw_only=True)
class GasRights:
    """Who has a claim on the pipeline in the window. Cuts' hours count from its start."""

    congested: bool  # already a day ahead
    served: Floats  # [load, hour]: by the schedule
    gas_error: Floats  # [load, hour]: what each claims besides
    reserved: Floats  # [GFU, hour]: confirmed or booked
    held_to: Floats | None  # [GFU, hour]: bookings, where spare capacity is withheld
    cuts: Sequence[Cut]
    # [hour]: what gas would cost at most if the pipeline had no limit.
    dearest_supplier: Floats
    operator_sees_limits: bool
    operator_pays_premium: bool
    # Where the network is in the operator's model: the window's bids, and [GFU, hour] the gas that
    # comes before some of the loads.
    gas: GasBids | None = None
    assured: Floats | float = 0

    @property
    def loads(self) -> Floats:
        return self.served[:, NOW] + self.gas_error[:, NOW]

    @property
    def confirmed(self) -> Floats:
        return self.reserved[:, NOW]


@dataclass(frozen=True)
class Situation:
    """All that one path, the actual day or a replay, brings to a round."""

    schedule: Schedule
    rights: GasRights
    opening: Opening
    wind_mw: Floats  # [farm, hour]: available now, and expected
    teaches: bool = True  # whether anyone needs a plain `wanted_burn`


@dataclass(frozen=True)
class Hour:
    """What happened."""

    positions: dict[str, Position]  # by the kinds' tables, for this one hour
    on: Bools
    called: Bools  # to start when its notice is up
    shed_mw: Floats
    spill_mw: Floats
    line_mw: Floats
    price: Floats
    marginal_price: Floats  # the same, unless the rule is another
    reserve: Awards
    burn: Floats
    shortfall: Floats  # that would have lowered the cost of serving the load
    priced_out: Floats  # the same, where only the price of scarce gas held it back
    wanted_burn: Floats  # with that; where it `teaches`, had all GFUs offered plainly
    served: Floats
    gas_cut: Floats  # by load: what it claimed and did not get
    gas_price: Floats  # by node
    congested: bool
    state: GasState
    plan: Plan  # of its window
