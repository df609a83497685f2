"""A station that got another name."""

from dataclasses import asdict

import pytest
from support import FIVE_DAYS, declare, edit_lines, month_record, network, rows, run

from reportgen.basics.errors import SettingsError
from reportgen.basics.settings.method import Method
from reportgen.basics.settings.project import load_settings
from reportgen.records.renaming import under_new_names


def settings_of(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    return load_settings(tmp_path / "s.toml")


def test_lines_under_either_name_are_one_station(project):
    edit_lines(project / "data/op", lambda f: ["AOP01", *f[1:]] if f[3] > "54558" else f)
    (project / "reportgen.toml").write_text('[renamed]\nOP01 = "AOP01"')
    row = rows(run("calibrate", "data", "--format", "csv", cwd=project).stdout)["CH01", "AOP01"]
    assert float(row["calr_ns"]) == pytest.approx(network()["CH01-OP01"].calr_ns, abs=0.1)
    assert int(row["n"]) > 55


@pytest.mark.parametrize("renamed", [{"OP01": "OP02"}, {"OP01": "AOP01"}, {"PTB04": "PTB05", "CH01": "METAS01"}])
def test_an_issued_month_under_new_names_is_as_if_computed_under_them(tmp_path, renamed):
    links = network(noise_ns=0.2)
    declare(links["CH01-OP01"], links["CH01-OP01"].calr_ns + 3, "TRIANGLE CLOSURE")
    issued, anew = (month_record(tmp_path, links, FIVE_DAYS, Method(renamed=names)).results for names in ({}, renamed))
    turned = under_new_names(issued, renamed, {})
    assert turned.labs == anew.labs
    assert {(leg.id, leg.loc, leg.calr_ns) for leg in turned.legs} == {(k.id, k.loc, k.calr_ns) for k in anew.legs}
    for mine, expected in zip(turned.links, anew.links, strict=True):
        assert numbers(asdict(mine)) == pytest.approx(numbers(asdict(expected)), abs=0.011)


def numbers(fields):
    """All but the sentences, with the closure's and the check's among them."""
    inner = {**(fields.pop("closure") or {}), **(fields.pop("check") or {})}
    return {
        key: value for key, value in (fields | inner).items() if key != "reason" and not isinstance(value, list | dict)
    }


def test_a_month_with_links_under_both_names_keeps_both(tmp_path):
    results = month_record(tmp_path, network(("CH01", "OP01", "OP02", "PTB04")), FIVE_DAYS).results
    assert under_new_names(results, {"OP01": "OP02"}, {}) is results


def test_settings_under_an_old_name_go_on_applying(tmp_path):
    text = '[renamed]\nop01 = "OP02"\nOP02 = "OP03"\n[ci]\n"CH01-OP01" = 301\n[[legs]]\nlink = "PTB-OP02"\nu_ns = 1.0'
    settings = settings_of(tmp_path, text)
    assert settings.renamed == {"OP01": "OP03", "OP02": "OP03"}
    assert (settings.ci, settings.legs[0].link) == ({"CH01-OP03": 301}, "PTB-OP03")


def test_names_that_go_round_are_refused(tmp_path):
    with pytest.raises(SettingsError, match="renamed back to itself"):
        settings_of(tmp_path, '[renamed]\nOP01 = "OP02"\nOP02 = "OP01"')
