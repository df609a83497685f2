"""Seeded networks with every kind of oddity at once. Each must give a whole site, and no wrong value as fit to use."""

import random
import warnings
from dataclasses import replace

import pytest
from support import SEVEN, declare, month_record, network

from reportgen.archive import store
from reportgen.basics.periods import Period
from reportgen.basics.settings.project import Settings
from reportgen.report.pages.month_pages import write_month
from reportgen.report.pages.site_pages import Site

DAYS = Period(54581, 54592)


def odd_network(chance):
    stations = ["PTB04", *chance.sample([*SEVEN[:4], "SP01", "IT01", "PTB05"], chance.randint(1, 5))]
    links = network(stations, chance.choice([0, 0.05, 0.3]), loss=chance.choice([0, 0.1, 0.6]))
    for number, link in enumerate(list(links.values())):
        at_mjd, oddity = chance.uniform(DAYS.first_mjd, DAYS.last_mjd + 1), chance.randrange(14)
        if oddity == 0:
            link.steps = [(at_mjd, chance.choice([4, -12, 1e5]))]
        elif oddity == 1:
            link.outliers = [(at_mjd + i / 12, chance.choice([6, -400, 4e6])) for i in range(chance.choice([1, 2]))]
        elif oddity == 2:
            link.from_mjd, link.to_mjd = at_mjd, at_mjd + chance.choice([0.09, 0.3, 3])
        elif oddity == 3:
            links[f"later {number}"] = replace(link, li=12, calr_ns=number * 7.0, from_mjd=at_mjd, declared=[])
            link.to_mjd = at_mjd
        elif oddity == 4:
            link.declared = []
        elif oddity == 5:
            declare(
                link,
                None,
                chance.choice(["GPS", "TRIANGLE CLOSURE"]),
                chance.choice([None, 2.0]),
                300 + number,
                int(at_mjd),
            )
        elif oddity == 6:
            link.esdvar_ns = {link.a: [(54000, 9.0), (at_mjd, 0.0)]}
    return links


@pytest.mark.parametrize("seed", range(40))
def test_an_odd_network(tmp_path, seed):
    chance = random.Random(seed)
    links = odd_network(chance)
    (tmp_path / "data").mkdir()
    settings = Settings(
        epochs=chance.choice([None, None, "CH01-PTB04"]),
        thresholds={"drop_marked": chance.random() < 0.3, "min_closures": chance.choice([2, 24])},
        satellite_changes=[{"mjd": 54586}] * chance.randrange(2),
    )
    with warnings.catch_warnings(action="error"):
        options = {"seed": seed, "tracks_per_day": chance.choice([12, 12, 24, 3])}
        records = [
            month_record(tmp_path, links, DAYS, settings.method, month, **options) for month in ("2008-04", "2008-05")
        ]
        stored = {r.results.month: [store.save(r, tmp_path / r.results.month)] for r in records if r}
        if stored:
            site = Site(tmp_path, settings, stored)
            for arguments in site.months_to_write():
                write_month(*arguments)
            site.write()
    assert {path.name for path in tmp_path.glob("site/reports/2*")} == stored.keys()
    truth = {(link.a, link.b, link.li): link for link in links.values()}
    stepped = any(link.steps for link in links.values())
    for link in (link for record in records if record for link in record.results.links):
        if link.status in ("new", "confirmed") and link.n >= 24 and not stepped:
            assert link.calr_ns == pytest.approx(truth[link.loc, link.rem, link.li].calr_ns, abs=0.7)
