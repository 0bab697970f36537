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


def colleges_of(path, **keys):
    return load_scenario("baseline", {"colleges": {"file": str(path), **keys}}).colleges.listed


@pytest.mark.parametrize("cell", ["#702", "702*", "702#*", "702 †", "702 (a)", "702[1]", "702²"])
def test_footnote_marks_and_remarks(save, caplog, cell):
    listed = colleges_of(save(f"name,seats,cutoff\nA,10*,350\nB,10,{cell}\nC,10,400\nD,10,AQA\n"))
    assert [(x.seats, x.cutoff) for x in listed] == [(10, 350), (10, 702), (10, 400), (10, None)]
    assert f"row 3: figures are read without their footnote marks: {cell!r}" in caplog.text
    assert "row 5: 'AQA' is no figure, so it counts as blank" in caplog.text


@pytest.mark.parametrize("cells", ["1 #N/A", "1 #WERT!", "1 7O2", "1 702(35)", "1 5k", "AAB ABB"])
def test_errors_slips_and_grades_are_not_taken_for_remarks(save, cells):
    with pytest.raises(InputError, match="not a number"):
        colleges_of(save("name,seats,cutoff\nA,1,{}\nB,1,{}\n".format(*cells.split())))


TOTALLED = (
    "code,programme,title,seats\n0140,9022,Farming,20\n0140,9853,Nursing,30\n"
    "0201,9003,Biology,25\n,,,\n,,TOTAL,75\n"
)


@pytest.mark.parametrize("stray", [",,,3", ",,,3\n,,,0.96", "Printed in June,,,"])
def test_stray_cells_under_a_total(save, caplog, stray):
    listed = colleges_of(save(TOTALLED + stray), columns={"name": "code"})
    assert [college.seats for college in listed] == [50, 25]
    assert "row 6: left out, as it is a total. So are the stray cells under it" in caplog.text


@pytest.mark.parametrize(
    "text", [TOTALLED + "0300,9001,Law,3", TOTALLED.replace("75", "78") + ",,,3"]
)
def test_what_could_be_data_under_a_total_is_not_dropped(save, text):
    with pytest.raises(InputError, match="row 6"):
        colleges_of(save(text), columns={"name": "code"})
