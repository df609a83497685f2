"""An issued month against GNSS files that grow, arrive late, move, change or go."""

import gzip
import hashlib
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import FIVE_DAYS, REPOSITORY, network, run, write

from reportgen.archive import store
from reportgen.archive.verification import verify_record
from reportgen.basics.periods import Period
from reportgen.demo.gnss_files import cggtts_files, series_text
from reportgen.demo.simulator import Simulator
from reportgen.formats.itu.catalog import Catalog
from reportgen.gnss import cggtts, series
from reportgen.month.inputs import Inputs
from reportgen.project.build import build
from reportgen.project.folder import Project

SERIES, DAY = "data/gnss/OP-PTB.csv", "data/gnss/CH/GZCH0154.557"
# The series lacks its third day, and ends a day early.
MJD = np.r_[54557 : 54559 : 1 / 24, 54560 : 54561 : 1 / 24]


def link(a, mjd):
    return series_text(mjd, Simulator([]).gnss(a, "PTB", mjd, offset_ns=2))


def write_cggtts(root, lab, period):
    (root / "data/gnss" / lab).mkdir(parents=True, exist_ok=True)
    for name, text in cggtts_files(Simulator([]), lab, period):
        (root / "data/gnss" / lab / name).write_text(text)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("issued")
    write(root / "data", network(noise_ns=0.1))
    write_cggtts(root, "PTB", FIVE_DAYS)
    write_cggtts(root, "CH", Period(54557, 54560))
    (root / SERIES).write_text(link("OP", MJD))
    run("issue", "2008-04", cwd=root)
    return root


@pytest.fixture
def root(original, tmp_path):
    return shutil.copytree(original, tmp_path / "project")


def verdict(root):
    [stored] = Project.open(root).archive.revisions("2008-04")
    itu = Catalog.of_paths([root / "data"]).entries
    named = [entry._replace(label=(name := entry.name.removeprefix(f"{root}/")), name=name) for entry in itu]
    return verify_record(stored, Inputs(Catalog(named), root))


def append(path, text):
    path.write_text(path.read_text() + text)


def test_the_hashes_are_sealed(original):
    [stored] = Project.open(original).archive.revisions("2008-04")
    sealed = {file.name: file.sha256 for file in stored.provenance().inputs if file.kind == "gnss comparison"}
    files = [path for path in original.glob("data/gnss/**/*") if path.is_file()]
    assert sealed == {p.relative_to(original).as_posix(): hashlib.sha256(p.read_bytes()).hexdigest() for p in files}
    assert {leg.loc for leg in stored.results.legs if leg.gnss} == {"CH01", "OP01"}


def packed_and_moved(root):
    for name in (SERIES, DAY):
        (root / f"data/gnss/old-{(root / name).name}.gz").write_bytes(gzip.compress((root / name).read_bytes()))
        (root / name).unlink()


LATER = {
    "another laboratory's series": lambda root: (root / "data/gnss/IT-PTB.csv").write_text(link("IT", MJD)),
    "a better way": lambda root: (root / "data/gnss/CH-PTB.csv").write_text(link("CH", MJD)),
    "a late day of CGGTTS": lambda root: write_cggtts(root, "CH", Period(54561, 54561)),
    "a day joined to a file": lambda root: append(root / DAY, (root / DAY).read_text().replace("54557", "54561")),
    "rows at the end": lambda root: append(root / SERIES, "54561.5,1.0,true\n54600,1.0,true\n"),
    "half a row at the end": lambda root: append(root / SERIES, "545"),
    "a gap filled": lambda root: (root / SERIES).write_text(link("OP", np.r_[54550:54557, MJD, 54559.1:54560:0.1])),
    "packed and moved": packed_and_moved,
}


@pytest.mark.parametrize("change", LATER.values(), ids=LATER)
def test_what_comes_later_fails_nothing(root, change):
    change(root)
    found = verdict(root)
    assert (found.failures, found.unchecked, found.recomputed) == ([], [], True)


@pytest.mark.parametrize(("name", "old", "new"), [(SERIES, "54557.50000,", "54557.50000,1"), (DAY, " 780 ", " 700 ")])
def test_a_value_that_was_used_may_not_change(root, name, old, new):
    (root / name).write_text((root / name).read_text().replace(f"{old}-", old).replace(old, new, 1))
    assert f"{name} has changed since the month was issued" in verdict(root).failures


def test_files_that_are_gone_are_named_and_fail_nothing(root):
    shutil.rmtree(root / "data/gnss/CH")
    found = verdict(root)
    assert (found.failures, found.recomputed) == ([], True)
    assert DAY in found.unchecked[0]


def test_a_status_cannot_be_checked_once_the_gnss_files_behind_it_are_gone(root):
    folder = root / "archive/2008-04/r1"
    record = store.load(folder).record()
    links = [replace(link, status="review") for link in record.results.links]
    shutil.rmtree(folder)
    store.save(replace(record, results=replace(record.results, links=links)), folder)
    assert "status is review in the record" in verdict(root).failures[0]
    shutil.rmtree(root / "data/gnss/CH")
    found = verdict(root)
    assert found.failures == []
    assert found.unchecked[0].startswith("the statuses, for lack of the GNSS files")


def test_an_issued_months_files_are_neither_parsed_again_nor_published(root, monkeypatch):
    def parse(*_):
        raise AssertionError("A file of an issued month was parsed.")

    monkeypatch.setattr(cggtts, "read", parse)
    monkeypatch.setattr(series, "read", parse)
    build(Project.open(root))
    published = "".join(path.read_text(errors="replace") for path in root.glob("public/[rlh]*/**/*.*"))
    assert DAY in published
    assert [line for name in (DAY, SERIES) if (line := (root / name).read_text().splitlines()[-1]) in published] == []


def test_late_files_that_may_tell_a_clock_from_a_delay_ask_for_a_revision(tmp_path):
    planted = {"station_delays": {"OP01": [(54559.5, 5.0)]}}
    write(tmp_path / "data", network(noise_ns=0.1), **planted)
    assert "Either its clock was stepped" in run("issue", "2008-04", cwd=tmp_path).stderr
    (tmp_path / "data/gnss").mkdir()
    mjd = np.r_[54557 : 54562 : 1 / 24]
    for lab, asks in (("CH", False), ("OP", True)):
        (tmp_path / f"data/gnss/{lab}-PTB.csv").write_text(link(lab, mjd))
        assert ("may tell now" in run("build", cwd=tmp_path).stderr) == asks
    assert "The delay of the two-way station of OP" in run("issue", "2008-04", "--reason", "GNSS", cwd=tmp_path).stderr
    assert "may tell now" not in run("build", cwd=tmp_path).stderr


def test_a_bridge_that_version_0_2_made_from_cggtts_files_verifies(tmp_path):
    """Simulated, with short tracks, a measured ionosphere, padded checksums and a file named like a transfer."""
    shutil.unpack_archive(REPOSITORY / "tests/frozen/format-2-cggtts.tar.xz", tmp_path, filter="data")
    told = run("verify", cwd=tmp_path).stdout
    assert "recomputed from the raw files, and equal" in told
    assert "OP01-PTB04 was issued with 57.061 ns; today's" in told
