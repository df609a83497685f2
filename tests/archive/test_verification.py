"""Records that were altered together with their hashes, so that only the chain or a recomputation can tell."""

import shutil
from dataclasses import replace
from datetime import date

import pytest
from support import CHANGE, changing, run, write

from reportgen.archive import differences, store
from reportgen.archive.revisions import Archive
from reportgen.archive.verification import verify_record
from reportgen.basics.errors import ArchiveError
from reportgen.basics.periods import Period
from reportgen.formats.itu.catalog import Catalog
from reportgen.month.inputs import Inputs
from reportgen.records.results import Declared


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A month with a change of satellite, so that it has bridges and comparisons too."""
    root = tmp_path_factory.mktemp("issued")
    write(root / "data", changing(root), Period(CHANGE - 3, CHANGE + 2))
    (root / "reportgen.toml").write_text(f"[[satellite_changes]]\nmjd = {CHANGE}\ndays = 3\n")
    run("issue", "2008-04", cwd=root)
    return root


@pytest.fixture(scope="module")
def honest(root):
    return store.load(root / "archive/2008-04/r1").record()


def verified(record, root, tmp_path):
    inputs = Inputs(Catalog.of_paths([root / "data"]), root)
    return verify_record(store.save(record, tmp_path / "altered"), inputs)


def altered(record, part, **fields):
    """The record with other fields in the first row of one part of its results. A float is added."""
    first, *rest = getattr(record.results, part)
    fields = {
        name: (getattr(first, name) or 0) + value if isinstance(value, float) else value
        for name, value in fields.items()
    }
    return replace(record, results=replace(record.results, **{part: [replace(first, **fields), *rest]}))


@pytest.mark.parametrize("off_ns", [0.001, -0.001])
def test_the_last_digit_may_be_rounded_the_other_way(honest, root, tmp_path, off_ns):
    result = verified(altered(honest, "links", calr_ns=off_ns), root, tmp_path)
    assert (result.failures, result.equal) == ([], True)


@pytest.mark.parametrize("off_ns", [0.002, -0.002])
@pytest.mark.parametrize("name", ["calr_ns", "calr_reset_ns", "std_ns", "eps_ns", "u_ns", "u_b_ns", "in_force_ns"])
def test_two_in_the_last_digit_are_too_much(honest, name, off_ns):
    [told] = differences.of_numbers(altered(honest, "links", **{name: off_ns}), honest)
    assert told.startswith(f"{honest.results.links[0].id} {name} is ")


@pytest.mark.parametrize(
    ("part", "fields", "told"),
    [
        ("links", {"loc": "SP01", "rem": "OP01"}, "loc is SP01 in the record"),
        ("links", {"superseded": True}, "superseded is True in the record"),
        ("links", {"disagreement": [Declared("OP01", 1, 5.0), Declared("SP01", 1, 6.0)]}, "disagreement is "),
        ("links", {"shift_ns": 3.0}, "shift_ns is "),
        ("links", {"u_now_ns": 0.01}, "u_now_ns is "),
        ("legs", {"calr_ns": 0.01}, "the legs differ"),
        ("legs", {"shift_ns": 3.0}, "shift_ns is "),
        ("legs", {"u_now_ns": 0.01}, "u_now_ns is "),
        ("legs", {"esdvar_to_log_ns": 0.01}, "esdvar_to_log_ns is "),
        ("comparisons", {"difference_ns": 0.01}, "the comparisons differ"),
        ("bridges", {"calr_ns": 0.01}, "the bridges differ"),
    ],
)
def test_whatever_a_laboratory_acts_on_is_recomputed(honest, root, tmp_path, part, fields, told):
    assert told in verified(altered(honest, part, **fields), root, tmp_path).failures[0]


def test_a_daily_level_that_later_shifts_would_be_measured_from_is_recomputed(honest, root, tmp_path):
    key, days = next(iter(honest.results.days.items()))
    moved = replace(days, network_ps=[None if ps is None else ps + 2 for ps in days.network_ps])
    record = replace(honest, results=replace(honest.results, days=honest.results.days | {key: moved}))
    assert verified(record, root, tmp_path).failures == [f"{key} has other daily levels when recomputed"]


def test_a_second_row_for_one_link_is_found(honest):
    links = [altered(honest, "links", calr_ns=5.0).results.links[0], *honest.results.links]
    doubled = replace(honest, results=replace(honest.results, links=links))
    assert differences.of_numbers(doubled, honest) == ["the number of rows differs when recomputed"]


@pytest.mark.parametrize("name", ["closure_ps", "dt_s"])
def test_one_other_closure_is_found(honest, name):
    key, series = next(iter(honest.series.triangles.items()))
    first, *rest = getattr(series, name)
    other = replace(honest.series, triangles={key: replace(series, **{name: [first + 2, *rest]})})
    assert differences.of_numbers(replace(honest, series=other), honest) == [
        f"{key} has other closures when recomputed"
    ]


def test_another_covariance_is_found(honest):
    [variance_ns2], *rest = honest.series.covariance_ns2
    other = replace(honest.series, covariance_ns2=[[variance_ns2 + 0.01], *rest])
    assert differences.of_numbers(replace(honest, series=other), honest) == [
        "the covariance matrix differs when recomputed"
    ]


def test_a_month_is_not_recomputed_without_the_gnss_file_of_its_bridge(honest, root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    (copy / "data/gnss/OP-PTB.csv").unlink()
    result = verified(honest, copy, tmp_path)
    assert (result.failures, result.recomputed) == ([], False)
    assert "data/gnss/OP-PTB.csv is missing" in result.unchecked


def test_files_that_were_joined_fail_but_are_recomputed(honest, root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    first, second, *_ = sorted(copy.glob("data/op/*"))
    (copy / "data/op/joined").write_text(first.read_text() + second.read_text())
    first.unlink()
    second.unlink()
    result = verified(honest, copy, tmp_path)
    assert (len(result.failures), result.equal) == (1, True)


@pytest.fixture
def archive(honest, tmp_path):
    """Two revisions."""
    archive = Archive(tmp_path / "archive")
    for reason in ("", "Again"):
        archive.seal(honest, reason, date(2008, 5, 10))
    return archive


def test_an_earlier_revision_cannot_be_replaced(archive):
    folder = archive.folder / "2008-04/r1"
    record = store.load(folder).record()
    shutil.rmtree(folder)
    store.save(altered(record, "links", calr_ns=5.0), folder)
    with pytest.raises(ArchiveError, match="r1 is not the record that revision 2 was issued on top of"):
        archive.revisions("2008-04")


@pytest.mark.parametrize(("source", "month"), [("r1", "2008-05"), ("r2", "2008-04")])
def test_a_record_cannot_pass_for_another_month_or_revision(archive, tmp_path, source, month):
    shutil.copytree(archive.folder / "2008-04" / source, tmp_path / "other" / month / "r1")
    with pytest.raises(ArchiveError, match="holds another month or revision than its name says"):
        Archive(tmp_path / "other").revisions(month)


@pytest.mark.parametrize("fields", [{"loc": "../OP01"}, {"id": "OP01"}, {"id": "../OP01-SP01"}])
def test_a_name_that_no_station_can_have_is_damage(honest, tmp_path, fields):
    with pytest.raises(ArchiveError, match=r"results\.json is damaged"):
        store.load(store.save(altered(honest, "links", **fields), tmp_path / "r1").folder)
