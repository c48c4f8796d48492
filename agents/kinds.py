"""Every kind of equipment on the power side, with the agent of each of its members."""

from collections.abc import Callable

import mesa

from ndcgem.agents.consumers import ElectricityLoad
from ndcgem.agents.generators import Generator, WindFarm
from ndcgem.agents.participant import Equipment
from ndcgem.agents.stores import Battery, Burner, Reservoir, Tank
from ndcgem.agents.virtual_trader import VirtualTrader
from ndcgem.clearing.resources.base import Resource
from ndcgem.clearing.resources.batteries import Batteries
from ndcgem.clearing.resources.farms import Farms
from ndcgem.clearing.resources.loads import Loads
from ndcgem.clearing.resources.reservoirs import Reservoirs
from ndcgem.clearing.resources.tank_burn import TankBurn
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.resources.thermal.units import Units
from ndcgem.clearing.resources.virtual import VirtualTrades
from ndcgem.scenarios.system import System

# From the model, the system and the member's row.
NewAgent = Callable[[mesa.Model, System, int], Equipment]

KINDS: dict[type[Resource], NewAgent] = {
    TankBurn: Burner,
    Tanks: Tank,
    Units: Generator,  # or a `GasFiredUnit`, which needs its strategy
    Farms: WindFarm,
    Batteries: Battery,
    Reservoirs: Reservoir,
    Loads: ElectricityLoad,
    VirtualTrades: VirtualTrader,
}
