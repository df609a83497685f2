"""Files that an earlier version wrote into a project."""

import hashlib

import pytest
from support import REPOSITORY, run

from reportgen.compat import upgrading

NAME, OLD = "site/method.md", "# Method\n\nThe rules of an earlier version."
OLD_DIGEST = hashlib.sha256(OLD.encode()).hexdigest()[:16]
MARK = f"\n\n<!-- reportgen renews this page until you edit it. Text: {OLD_DIGEST} -->\n"
CURRENT = (REPOSITORY / NAME).read_text()


def init_over(root, name, text):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_bytes(text.encode())
    return run("init", cwd=root).stderr


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_page_that_was_never_edited_follows_the_new_text(tmp_path, line_end):
    assert f"{NAME} was never edited" in init_over(tmp_path, NAME, (OLD + MARK).replace("\n", line_end))
    assert (tmp_path / NAME).read_text().startswith(CURRENT)


def test_a_page_of_the_first_release_is_known_by_its_hash(tmp_path, monkeypatch):
    monkeypatch.setitem(upgrading.PAGES, NAME, OLD_DIGEST)
    (tmp_path / "site").mkdir()
    (tmp_path / NAME).write_text(OLD + "\n")
    upgrading.renew_page(tmp_path, NAME)
    assert (tmp_path / NAME).read_text().startswith(CURRENT)


def test_an_edited_page_is_kept_with_a_note_until_it_is_brought_up_to_date(tmp_path):
    edited = f"{OLD} And our own.{MARK}"
    told = init_over(tmp_path, NAME, edited)
    assert f"{NAME} has been edited" in told
    assert (tmp_path / NAME).read_text() == edited
    new_mark = told[told.index("<!--") : told.index("-->") + 3]
    assert NAME not in init_over(tmp_path, NAME, f"{edited}{new_mark}")


def test_the_workflow_of_the_first_release_is_kept_with_a_note(tmp_path):
    old = "      - run: mkdocs gh-deploy --force\n"
    assert "reportgen init --github" in init_over(tmp_path, upgrading.WORKFLOW, old)
    assert (tmp_path / upgrading.WORKFLOW).read_text() == old
