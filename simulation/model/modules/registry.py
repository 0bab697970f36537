"""Which built-in modules a world has. One that is off is absent."""

from typing import TYPE_CHECKING

from simulation.model.levers.events import CollegeEvent
from simulation.model.levers.scheduler import Scheduler
from simulation.model.module import Module
from simulation.model.modules.bands import Bands
from simulation.model.modules.demand import Demand, has_pulls
from simulation.model.modules.groups import Groups, ReservedSeats
from simulation.model.modules.hierarchy import SelfMade
from simulation.model.modules.lists import StudentLists
from simulation.model.modules.misreporting.module import Misreporting
from simulation.model.modules.offers import Offers
from simulation.model.modules.programmes import SeatRecords
from simulation.model.modules.proofs import Proofs
from simulation.model.modules.public_records import PublicRecords, needs_records
from simulation.model.modules.quality import QualityChange
from simulation.model.modules.reputation import Reputations
from simulation.model.modules.supply import Closure, Supply
from simulation.model.modules.tastes import Segments, StudentTastes
from simulation.model.modules.uncertain import Draws
from simulation.model.modules.unseated import USUAL, Unseated
from simulation.scenario.demand import DemandSettings
from simulation.scenario.schema import all_groups, has_seat_matrix

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


def built_in_modules(model: "AdmissionsModel") -> list[Module]:
    """In the order in which they act within a phase."""
    scenario, events, groups = model.settings, model.world.events, all_groups(model.settings)
    lying = scenario.misreporting.active or scenario.defences.normalise
    demand = scenario.demand
    wanders = demand != DemandSettings() or has_pulls(scenario)
    candidates: list[tuple[object, type[Module], object]] = [
        (scenario.colleges.close_after, Closure, scenario.colleges),
        (scenario.supply.active, Supply, scenario.supply),
        (events, Scheduler, [CollegeEvent(model, event) for event in events]),
        (groups, Groups, groups),
        (len(model.seats.programmes.categories) > 1, ReservedSeats, scenario.reserves),
        (scenario.tastes.active, StudentTastes, scenario.tastes),
        (needs_records(scenario), PublicRecords, scenario.quotas),
        (scenario.tastes.spread and demand.segment_bonus, Segments, demand),
        (scenario.tastes.spread and wanders, Demand, demand),
        (scenario.lists.active, StudentLists, scenario.lists),
        (scenario.offers.active, Offers, scenario.offers),
        (lying, Misreporting, scenario.misreporting),
        (scenario.quality.growth or scenario.quality.decay, QualityChange, scenario.quality),
        (True, Reputations, scenario.reputation),
        (scenario.hierarchy.self_made, SelfMade, scenario.hierarchy),
        (scenario.uncertain, Draws, scenario.uncertain),
        (True, Bands, None),
        (has_seat_matrix(scenario), SeatRecords, None),
        (scenario.tastes.active or has_seat_matrix(scenario), Proofs, None),
        (USUAL not in scenario.policies, Unseated, None),
    ]
    return [kind(model, settings) for is_on, kind, settings in candidates if is_on]
