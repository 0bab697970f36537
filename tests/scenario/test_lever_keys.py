"""Levers' keys: their faults, and their words."""

import pytest

from simulation import AdmissionsModel, InputError, Lever, load_scenario


@pytest.mark.parametrize(
    ("lever", "message"),
    [
        ({"kind": "grant"}, r"worlds.option.levers.0.amount is missing"),
        ({"kind": "grant", "amount": -1}, "amount is -1"),
        ({"kind": "close", "fill_under": 0.1}, "Did you mean 'fill_"),
        ({"kind": "scholarships"}, "Did you mean 'scholarship'"),
        ({"share": 0.5}, "needs a kind. Choose from: cut-seats"),
        ({"kind": "close"}, "would close every college"),
        ({"kind": "close", "top": 2.5}, "neither a whole number"),
        ({"kind": "close", "top": 1, "bottom": 1}, "either top or bottom"),
        ({"kind": "close", "top": 1, "for_years": 2}, "for_years counts"),
        ({"kind": "close", "fill_below": 30}, "fill_below is 30"),
        ({"kind": "close", "colleges": ["College 1"]}, "Did you mean 'College"),
        ({"kind": "close", "fields": ["law"]}, "no field 'law', nor any other"),
        ({"kind": "scholarship", "amount": 1, "groups": ["rural"]}, "no group 'rural'"),
        ({"kind": "publish", "start": 3, "end": 2}, "before its start"),
        ({"kind": "rule", "use": "lexmin"}, "Did you mean 'leximin'"),
    ],
)
def test_a_faulty_lever_is_refused_with_its_place_and_cause(lever, message):
    with pytest.raises(InputError, match=message):
        AdmissionsModel(load_scenario("baseline", {"worlds.option.levers": [lever]}))


@pytest.mark.parametrize(
    ("aim", "words"),
    [
        ({}, "all colleges"),
        ({"top": 0.1, "regions": ["A", "B"]}, "the top 10% of colleges in A and B"),
        ({"colleges": list("ABCDE")}, "5 named colleges"),
        (
            {"per": "programme", "fill_below": 0.3, "for_years": 5},
            "programmes that were under 30% full for 5 years running",
        ),
        (
            {"fields": ["law"], "fill_above": 0.9, "keep": True},
            "programmes in law at colleges that were once over 90% full",
        ),
    ],
)
def test_an_aim_is_put_in_words(aim, words):
    assert Lever.Settings(**aim).whom == words
