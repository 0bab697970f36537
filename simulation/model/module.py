"""What a mechanism is: settings, and something to do in some phases of the year."""

from typing import TYPE_CHECKING, Any, ClassVar

from simulation.model.year import Year
from simulation.scenario import settings as sections

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class Module:
    """One mechanism. Subclass it, and override the phases in which it acts.

    Each world has an instance of its own, which may keep what it likes from year to year. In each
    phase the built-in modules act first, and then yours in the order given.

    Attributes
    ----------
    name
        The name of its section of a scenario, `[modules.NAME]`.
    Settings
        A subclass of `simulation.Settings` with the keys of that section.
    model, settings
        Its world's `AdmissionsModel`, and its checked settings.
    """

    name: ClassVar[str] = ""
    Settings: ClassVar[type[sections.Settings]] = sections.Settings

    def __init__(self, model: "AdmissionsModel", settings: Any = None) -> None:
        self.model = model
        self.settings = settings

    def offer_seats(self, year: Year) -> None:
        """Change the agents in `self.model.colleges`, such as their `seats`."""

    def sit_exam(self, year: Year) -> None:
        """Change `year.exam.score` or `year.exam.ability`, before students are ranked."""

    def form_beliefs(self, year: Year) -> None:
        """Multiply `year.appeal.true` or `year.appeal.believed`, before the markets are made."""

    def report(self, year: Year) -> None:
        """Replace `year.values.reported`, the market on which the rules match."""

    def match(self, year: Year) -> None:
        """Read `year.admission`, which the world's rule has just made."""

    def study(self, year: Year) -> None:
        """Change `year.outcomes`."""

    def learn(self, year: Year) -> None:
        """Change a college's `next_reputation` or `next_quality`."""

    def record(self, year: Year) -> None:
        """Call `year.add_rows`, or add to `year.measures`."""

    @staticmethod
    def section(results: Any) -> Any:
        """An `analysis.Section` for the report, made from `analysis.Results`; or None."""
