"""What passes between a market and its participants, but for the offers and positions that
each kind of equipment names itself. Arrays run over the hours asked for."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats, Ints

# What participants send.


@dataclass(frozen=True)
class BurnBid:
    """A GFU's power offer: a price on its burn, and what it asks besides."""

    gas_price: Floats  # per unit of burn
    max_burn: Floats
    # For running at its minimum, and per MWh of each tranche above that.
    no_load: Floats
    tranche_mw: Floats  # [tranche, hour]
    tranche_price: Floats
    plain_price: Floats  # its `gas_price` if it asked nothing besides

    @classmethod
    def plain(cls, gas_price: Floats, max_burn: Floats | float) -> "BurnBid":
        nothing, none = np.zeros_like(gas_price), np.zeros((0, len(gas_price)))
        return cls(gas_price, nothing + max_burn, nothing, none, none, gas_price)


@dataclass(frozen=True)
class Nomination:
    volume: Floats
    # In an auction: how far it bids on for gas that it could use besides, and how much more than
    # the expected price it bids for what the volume has beyond its plan.
    most: Floats
    insurance: Floats


@dataclass(frozen=True)
class SupplyBid:
    max_flow: Floats
    price: Floats


@dataclass(frozen=True)
class GasLoadBid:
    demand: Floats
    forgone: Floats
    value: Floats
    high_priority: bool
    shiftable: Floats


# What they are told.


@dataclass(frozen=True)
class Posted:
    """The pipeline's latest posting, as it concerns one GFU."""

    hours: range
    gas_load: Floats  # its forecast of all gas loads
    confirmed: Floats
    spare: Floats
    constrained: Bools  # it could not carry every GFU at full output
    flow_order: Bools


@dataclass(frozen=True)
class Notice:
    """What is public about a day, at some hour before or during it."""

    date: dt.date
    hours: range
    clock_hour: Ints
    lead_h: Ints
    net_load_mw: Floats
    gas_price: Floats


@dataclass(frozen=True)
class Confirmation:
    """A GFU's gas at its node."""

    # Fees aside, it expects to get the `refund` for burning less. More costs it the `price`, or as
    # far as that goes what it was quoted, up to the `dearest`.
    price: Floats
    refund: Floats
    dearest: Floats
    # Of the period that each hour is billed in, if the later hours burn what is confirmed.
    imbalance: Floats
    billed_volume: Floats
    posted: Posted


@dataclass(frozen=True)
class Delivery:
    """How a GFU fared for gas in the calendar's `hour`."""

    hour: int
    clock_hour: int
    net_load_mw: float
    scheduled_burn: float
    nominated: float
    confirmed: float
    burn: float
    wanted_burn: float
    congested: bool
    fee: float
    shortfall: float
    posted_gas: float  # confirmed and spare; zero if the hour was not constrained
    power_price: float


@dataclass(frozen=True)
class Fared:
    """How a participant's bid fared in each hour of a settled day."""

    actual_net_load_mw: Floats
    congested: Bools
    da_price: Floats
    rt_price: Floats
    markup: Floats
    share: Floats
    sold: Floats
    profit: Floats
    owner_profit: Floats


@dataclass(frozen=True)
class Statement:
    """A party's settled day."""

    received: Mapping[str, float]  # less paid, by ledger item
    own_cost: float  # its part of the realised cost
    energy_mwh: float  # generated, less consumed
    gas: float  # taken, less supplied

    @property
    def profit(self) -> float:
        return sum(self.received.values()) - self.own_cost
