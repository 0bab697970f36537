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

    Examples
    --------
    >>> class Slump(Module):
    ...     name = "slump"
    ...     def offer_seats(self, year):
    ...         year.students = 60
    >>> found = run(small, settings={"years": 1}, mechanisms=Mechanisms(modules=[Slump]))
    >>> set(found["colleges"].groupby(["replicate", "policy"])["enrolled"].sum())
    {60}
    """

    name: ClassVar[str] = ""
    Settings: ClassVar[type[sections.Settings]] = sections.Settings

    def __init__(self, model: "AdmissionsModel", settings: Any = None) -> None:
        self.model = model
        self.settings = settings

    def offer_seats(self, year: Year) -> None:
        """Change the agents in `self.model.colleges`, such as their `seats`.

        Parameters
        ----------
        year
            The year so far, before its seats are counted.

        Examples
        --------
        >>> class Cut(Module):
        ...     name = "cut"
        ...     def offer_seats(self, year):
        ...         self.model.colleges[0].seats = 10
        >>> model = AdmissionsModel(small, mechanisms=Mechanisms(modules=[Cut]), years=1)
        >>> model.run()["colleges"]["seats"].tolist()
        [10, 50, 50, 50]
        """

    def sit_exam(self, year: Year) -> None:
        """Change `year.exam.score` or `year.exam.ability`, before students are ranked.

        Parameters
        ----------
        year
            The year so far, with `colleges`, `programmes` and `exam`.

        Examples
        --------
        >>> class Fair(Module):
        ...     name = "fair"
        ...     def sit_exam(self, year):
        ...         year.exam.score = year.exam.ability
        >>> AdmissionsModel(small, mechanisms=Mechanisms(modules=[Fair])).step()
        """

    def form_beliefs(self, year: Year) -> None:
        """Multiply `year.appeal.true` or `year.appeal.believed`, before the markets are made.

        Parameters
        ----------
        year
            The year so far, now with `cohort` and `appeal`.

        Examples
        --------
        >>> class Hype(Module):
        ...     name = "hype"
        ...     def form_beliefs(self, year):
        ...         year.appeal.believed[-1] *= 100
        >>> model = AdmissionsModel(small, "gale-shapley", 0, Mechanisms(modules=[Hype]), years=1)
        >>> model.run()["colleges"]["enrolled"].tolist()
        [50, 20, 0, 50]
        """

    def report(self, year: Year) -> None:
        """Replace `year.values.reported`, the market on which the rules match.

        Parameters
        ----------
        year
            The year so far, now with `values`.

        Examples
        --------
        >>> class Shy(Module):
        ...     name = "shy"
        ...     def report(self, year):
        ...         year.values.reported = year.values.reported.with_quotas(5)
        >>> model = AdmissionsModel(small, mechanisms=Mechanisms(modules=[Shy]), years=1)
        >>> model.run()["colleges"]["enrolled"].tolist()
        [5, 5, 5, 5]
        """

    def match(self, year: Year) -> None:
        """Read `year.admission`, which the world's rule has just made.

        Parameters
        ----------
        year
            The year so far, now with `admission`, `alternatives` and `filled`.

        Examples
        --------
        >>> class Count(Module):
        ...     name = "count"
        ...     def match(self, year):
        ...         print(year.admission.enrolled.sum())
        >>> AdmissionsModel(small, mechanisms=Mechanisms(modules=[Count])).step()
        120
        """

    def study(self, year: Year) -> None:
        """Change `year.outcomes`.

        Parameters
        ----------
        year
            The year so far, now with `outcomes`.

        Examples
        --------
        >>> class Level(Module):
        ...     name = "level"
        ...     def study(self, year):
        ...         year.outcomes[:] = 0.5
        >>> model = AdmissionsModel(small, mechanisms=Mechanisms(modules=[Level]), years=1)
        >>> model.run()["years"]["mean_outcome"].tolist()
        [0.5]
        """

    def learn(self, year: Year) -> None:
        """Change a college's `next_reputation` or `next_quality`.

        Parameters
        ----------
        year
            The year, with all its parts.

        Examples
        --------
        >>> class Fame(Module):
        ...     name = "fame"
        ...     def learn(self, year):
        ...         self.model.colleges[0].next_reputation = 0.75
        >>> model = AdmissionsModel(small, mechanisms=Mechanisms(modules=[Fame]), years=2)
        >>> float(model.run()["colleges"].query("year == 2")["reputation"].iloc[0])
        0.75
        """

    def record(self, year: Year) -> None:
        """Call `year.add_rows`, or add to `year.measures`.

        Parameters
        ----------
        year
            The year, with all its parts.

        Examples
        --------
        >>> class Sitting(Module):
        ...     name = "sitting"
        ...     def record(self, year):
        ...         year.measures["sitting"] = year.students
        >>> model = AdmissionsModel(small, mechanisms=Mechanisms(modules=[Sitting]), years=2)
        >>> model.run()["years"]["sitting"].tolist()
        [120, 120]
        """

    @staticmethod
    def section(results: Any) -> Any:
        """Return a `Section` for the report, or None.

        Parameters
        ----------
        results
            The run's `Results`.

        Examples
        --------
        >>> class Rivals(Module):
        ...     name = "rivals"
        ...     @staticmethod
        ...     def section(results):
        ...         return Section("Rivals", [f"It compares {len(results.policies)} policies."])
        >>> Rivals.section(results).body
        ['It compares 2 policies.']
        """
