"""The stable matching of a ranked market whose worst-off agent is best off."""

from simulation.matching.leximin.ranked.exact import leximin_sizes, sizes_at_level
from simulation.matching.markets.problem import Matching, Problem


def egalitarian(problem: Problem) -> Matching:
    """Maximise the least value of any student or college; then serve the students best.

    Those who can be matched to nobody do not count. If someone else must get 0, as with more
    students than seats, every stable matching is egalitarian and this one is Gale-Shapley's.
    """
    ranked = problem.require_ranked("the policy 'egalitarian'")
    sizes = ranked.student_optimal_sizes()
    if len(ranked.students):
        students, colleges = problem.market._steps(ranked.assignment(leximin_sizes(ranked)))
        level = min(students[ranked.students].min(), colleges[ranked.colleges].min())
        if level > 0:  # no student does worse there than under leximin, so all reach it too
            sizes = sizes_at_level(ranked, int(level))
    return Matching(ranked.assignment(sizes), "ranked", True)
