"""Misreporting in one market: strategies, defences and the audit. Only `matching` is imported."""

from simulation.incentives.audits import Audit, audit
from simulation.incentives.defences import Defences
from simulation.incentives.outlook import Outlook, Report, Strategy

__all__ = ["Audit", "Defences", "Outlook", "Report", "Strategy", "audit"]
