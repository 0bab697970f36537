"""What reports say of leximin where it is only searched for."""

import pandas as pd
import pytest

from analysis import load_results
from analysis.figures.labels import called, naming, policy_title, the_world
from analysis.reports.cautions import gap_to_bound
from simulation import run


@pytest.mark.parametrize(("spread", "name"), [(0.0, "leximin"), (0.2, "leximin search")])
def test_leximin_is_called_a_search_where_nothing_is_proven(tmp_path, spread, name):
    settings = {"years": 1, "replicates": 1, "tastes.spread": spread, "matching.work_budget": 0}
    run("baseline", tmp_path, settings=settings)
    with naming(load_results(tmp_path)):
        assert policy_title("leximin") == ("The leximin search" if spread else "Leximin")
        assert the_world(called("leximin")) == f"the {name} world"


def test_unproven_zeros_are_kept_out_of_the_gap():
    said = gap_to_bound(pd.DataFrame({"lowest_unproven": [0, 0.3], "bound": [0.9, 0.4]}))
    assert "up to 25% short" in said
    assert "In 50% of them, it is not ruled out" in said
