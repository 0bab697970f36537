import re
from xml.etree import ElementTree

import numpy as np
import pytest

from analysis.figures import style
from simulation import load_scenario
from simulation.explorer import pictures
from simulation.explorer.charts import Chart
from simulation.explorer.worlds import SideBySide

LEXIMIN = style.colour("leximin")


@pytest.fixture(scope="module")
def model():
    model = SideBySide(load_scenario("baseline", {"years": 3}))
    for _ in range(3):
        model.step()
    return model


def paths(svg, **paint):
    found = ElementTree.fromstring(svg).iter("path")
    return [path.get("d") for path in found if paint.items() <= path.attrib.items()]


def read_off(svg, heights):
    """Heights in the picture as a reader takes them from the labels of the axis."""
    labels = [x for x in ElementTree.fromstring(svg).iter("text") if x.get("text-anchor") == "end"]
    places = [float(label.get("y")) - 4 for label in labels]
    values = [float(x.text.rstrip("%")) / (100 if "%" in x.text else 1) for x in labels]
    zero = places[values.index(0)]
    per_unit = max(abs(place - zero) for place in places) / max(map(abs, values))
    return [(zero - float(height)) / per_unit for height in heights]


def bars(svg, **paint):
    [path] = paths(svg, **paint)
    return read_off(svg, re.findall(r"V([\d.]+)H", path))


def test_lines_and_bars_show_the_newest_colleges_of_their_own_world(model):
    rows = model.tables["colleges"].query("policy == 'leximin' and newest")
    svg = pictures.reputations(model, 1)
    lines = [read_off(svg, re.findall(r" ([\d.]+)", x)) for x in paths(svg, stroke=LEXIMIN)]
    expected = rows.pivot(index="college", columns="year", values="reputation")
    np.testing.assert_allclose(lines, expected, atol=0.002)
    fills = rows.query("year == 3")["fill"]
    np.testing.assert_allclose(bars(pictures.fills(model, 1), fill=LEXIMIN), fills, atol=0.002)
    assert fills.min() > 0.01


def test_losses_point_down(model):
    rows = model.tables["comparisons"].query("policy == 'leximin' and year == 3")
    svg = pictures.gains(model)
    np.testing.assert_allclose(bars(svg, fill=LEXIMIN), -rows["worse"], atol=0.002)
    np.testing.assert_allclose(bars(svg, stroke=LEXIMIN), rows["better"], atol=0.002)
    assert rows["worse"].max() > 0.5


def test_outcomes_are_the_second_worlds_less_the_firsts(model):
    rows = model.tables["bands"].query("year == 3")
    wide = rows.pivot(index="band", columns="policy", values="outcome")
    gaps = wide["leximin"] - wide["gale-shapley"]
    np.testing.assert_allclose(bars(pictures.outcome_gains(model), fill=LEXIMIN), gaps, atol=0.001)
    assert gaps.abs().max() > 0.01


def test_a_name_stays_text():
    name = '"><script>x</script> & co'
    root = ElementTree.fromstring(Chart(name, "", (0, 1), (0, 1)).svg())
    assert root.get("aria-label") == name and name in [text.text for text in root.iter("text")]
