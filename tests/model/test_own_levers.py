"""A user's own lever."""

import pytest

import simulation
from simulation import InputError, Lever, Mechanisms
from tests.model.test_levers import option, scenario


class Advert(Lever):
    name = "advert"

    class Settings(Lever.Settings):
        fee: float = 10

    def form_beliefs(self, year):
        year.appeal.believed[self.programmes] *= 10
        self.spend(self.settings.fee * len(self.colleges))


def test_a_users_lever_gets_years_aim_and_accounts_and_acts_only_where_it_is_named():
    mine = Mechanisms(modules=[Advert])
    levers = [{"kind": "advert", "bottom": 1, "start": 2, "end": 2}]
    levers += [{"kind": "advert", "top": 2, "start": 6, "fee": 1}]
    tables = simulation.run(scenario(*levers, replicates=1), mechanisms=mine)
    assert tables["years"]["cost"].tolist() == [0] * 6 + [0, 10, 0, 0, 0, 2]
    last = tables["colleges"].query("college == 'College 10'")
    assert last["enrolled"].tolist() == [0] * 6 + [0, 40, 0, 0, 0, 0]
    assert (
        tables["levers"]["description"][0] == "the lever “advert” at the bottom college, in year 2"
    )
    assert "levers" not in option(mechanisms=mine)
    with pytest.raises(InputError, match=r"levers\.0\.regions: there is no region 'North'"):
        option({"kind": "advert", "regions": ["North"]}, mechanisms=mine)
