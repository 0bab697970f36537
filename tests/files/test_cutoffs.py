import pytest

from simulation import InputError, load_scenario
from simulation.calibration import read_history
from simulation.model.colleges import starting_reputations
from tests.files.books import xlsx


@pytest.fixture
def order(save):
    """The colleges from the best starting reputation to the worst."""

    def load(header, last=30000, **keys):
        path = save(f"name,seats,{header}\nA,1,100\nB,1,2000\nC,1,{last}\n")
        keys |= {"file": str(path), "columns": {"cutoff": header}}
        colleges = load_scenario("baseline", {"colleges": keys}).colleges
        return "".join(colleges.names[i] for i in (-starting_reputations(colleges)).argsort())

    return load


@pytest.mark.parametrize(
    "header", ["Closing Rank", "closing_rank", "lastRank2024", "CRL", "Rank by marks", "最低位次"]
)
def test_a_column_called_a_rank(order, caplog, header):
    assert order(header, cutoff_is="rank") == "ABC"
    assert order(header, cutoff_is="mark") == "CBA"
    assert not caplog.text
    assert order(header) == "CBA"
    assert f"{header!r} is read as a mark" in caplog.text
    assert 'set colleges.cutoff_is = "rank"' in caplog.text


@pytest.mark.parametrize("header", ["cutoff", "Frankfurt", "Ranking score", "Score (for rank)"])
def test_other_columns_get_no_warning(order, caplog, header):
    assert (order(header), caplog.text) == ("CBA", "")


def test_marks_or_a_zero_read_as_ranks(order, caplog):
    assert order("Closing mark", 0, cutoff_is="rank") == "CAB"
    assert 'set colleges.cutoff_is = "mark"' in caplog.text
    assert "row 4: a closing rank of 0" in caplog.text


@pytest.mark.parametrize("cell", ["35P", "35 p", '"1,035P"'])
def test_a_preparatory_rank_is_no_rank(order, caplog, cell):
    assert order("closing", cell, cutoff_is="rank") == "ABC"
    assert "row 4" in caplog.text
    assert "preparatory list, so it counts as blank" in caplog.text
    with pytest.raises(InputError, match=r'row 4.*preparatory.*cutoff_is = "rank"'):
        order("closing", cell)


def test_the_ranks_of_a_seat_matrix(save, caplog):
    path = save("name,programme,seats,rank\nA,x,1,100\nA,y,1,3P\nA,z,1,300\n")
    keys = {"file": str(path), "columns": {"cutoff": "rank"}}
    assert load_scenario("baseline", {"colleges": keys}).colleges.listed[0].cutoff == 200
    assert "cutoff_is" in caplog.text


def test_the_ranks_of_a_history(save, caplog):
    rows = [["year", "college", "seats", "enrolled", "rank"], [2024, "A", 5, 5, 100]]
    rows += [[None, "B", 5, 5, 900], [None, "C", 5, 5, "3P"]]
    path = save(xlsx(rows, [(1, 0, 3, 0)]))
    standing = read_history(path, {"cutoff": "rank"}, cutoff_is="rank").standing
    assert standing[2024].dropna().to_dict() == {"A": 1, "B": 0.5}
    assert "cutoff_is" not in caplog.text
    assert read_history(path, {"cutoff": "rank"}).standing.loc["B", 2024] == 1
    assert "set `cutoff_is='rank'`" in caplog.text
