"""The index, with a format of the test's own: each line of a file is a day."""

import os
import zipfile

import pytest

from reportgen.basics import limits
from reportgen.basics.errors import InputError
from reportgen.formats.index import Index, contents, list_files, scan
from reportgen.formats.kinds import gnss_format


def describe(entry, content):
    return entry if entry.error else entry._replace(kind="series", days=tuple(map(int, content.split())))


def indexed(root, describer=describe):
    index = Index(root / "cache")
    entries = index.entries(list_files(root, "data", but="data/other"), describer)
    index.save()
    return entries


@pytest.fixture
def root(tmp_path):
    for name, text in {"a": "1 2", "deep/b": "3", "other/c": "4"}.items():
        (tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data" / name).write_text(text)
    return tmp_path


def test_only_a_file_with_other_content_is_described_again(root):
    assert [(entry.name, entry.days) for entry in indexed(root)] == [("data/a", (1, 2)), ("data/deep/b", (3,))]
    before = (root / "data/a").stat()
    (root / "data/a").write_text("1 5")
    os.utime(root / "data/a", ns=(before.st_atime_ns, before.st_mtime_ns + 1))
    os.utime(root / "data/deep/b", ns=(0, 0))
    asked = []
    entries = indexed(root, lambda entry, content: asked.append(entry.name) or describe(entry, content))
    assert asked == ["data/a"]
    assert [entry.days for entry in entries] == [(1, 5), (3,)]


def test_a_file_over_the_limit_comes_with_its_error_and_is_tried_again(root, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(limits, "FILE_BYTES", 2)
        assert [(entry.is_too_large, "limit" in entry.error) for entry in indexed(root)] == [(True,) * 2, (False,) * 2]
    assert [entry.days for entry in indexed(root)] == [(1, 2), (3,)]


def test_contents_are_those_that_were_indexed(root):
    entries = indexed(root)
    (root / "data/a").write_text("1 2 3")
    assert [content for _, content in contents(entries)] == [b"1 2", b"3"]
    (root / "data/a").write_text("1 3")
    with pytest.raises(InputError, match="data/a changed while"):
        list(contents(entries))


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_members_of_one_name_and_leftovers_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, text in (("a", "1"), ("a", "2"), ("a~", "3"), ("b.part", "4")):
            archive.writestr(name, text)
    entries = scan(str(tmp_path / "all.zip"), "all.zip", describe)
    assert [entry.leftover for entry in entries] == [None, None, "backup", "transfer"]
    assert [content for _, content in contents(entries)] == [b"1", b"2", b"3", b"4"]


def test_a_mark_with_no_break_spaces():
    assert gnss_format("#\xa0TFEXVER\xa0= 0.2\n") == "TFEX"
