"""Which built-in modules a world has. One that is off is absent."""

from typing import TYPE_CHECKING

from simulation.model.module import Module
from simulation.model.modules.bands import Bands
from simulation.model.modules.closure import Closure
from simulation.model.modules.demand import Demand
from simulation.model.modules.draws import Draws
from simulation.model.modules.events import Events
from simulation.model.modules.evidence import Evidence
from simulation.model.modules.groups import Groups
from simulation.model.modules.misreporting.module import Misreporting
from simulation.model.modules.programmes import SeatRecords
from simulation.model.modules.proofs import Proofs
from simulation.model.modules.quality import QualityChange
from simulation.model.modules.records import PublicRecords, needs_records
from simulation.model.modules.reputation import Reputations
from simulation.model.modules.reserves import ReservedSeats
from simulation.model.modules.segments import Segments
from simulation.model.modules.supply import Supply
from simulation.model.modules.tastes import StudentTastes
from simulation.model.pulls import has_pulls
from simulation.scenario.demand import DemandSettings
from simulation.scenario.schema import all_groups, has_seat_matrix

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


def built_in_modules(model: "AdmissionsModel") -> list[Module]:
    """In the order in which they act within a phase."""
    scenario, events, groups = model.settings, model._world.events, all_groups(model.settings)
    lying = scenario.misreporting.active or scenario.defences.normalise
    demand = scenario.demand
    wanders = demand != DemandSettings() or has_pulls(scenario)
    candidates: list[tuple[object, type[Module], object]] = [
        (scenario.colleges.close_after, Closure, scenario.colleges),
        (scenario.supply.active, Supply, scenario.supply),
        (events, Events, events),
        (groups, Groups, groups),
        (len(model._programmes.categories) > 1, ReservedSeats, scenario.reserves),
        (scenario.tastes.active, StudentTastes, scenario.tastes),
        (needs_records(scenario), PublicRecords, scenario.quotas),
        (scenario.tastes.spread and demand.segment_bonus, Segments, demand),
        (scenario.tastes.spread and wanders, Demand, demand),
        (lying, Misreporting, scenario.misreporting),
        (scenario.quality.growth or scenario.quality.decay, QualityChange, scenario.quality),
        (True, Reputations, scenario.reputation),
        (scenario.reputation.evidence, Evidence, scenario.reputation),
        (scenario.uncertain, Draws, scenario.uncertain),
        (True, Bands, None),
        (has_seat_matrix(scenario), SeatRecords, None),
        (scenario.tastes.active or has_seat_matrix(scenario), Proofs, None),
    ]
    return [kind(model, settings) for is_on, kind, settings in candidates if is_on]
