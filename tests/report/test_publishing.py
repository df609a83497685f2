"""From site/ to public/, against what MkDocs builds by itself."""

import json
import os
import shutil
import stat
from pathlib import Path

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from site_files import contents
from support import REPOSITORY

from reportgen.basics import storage
from reportgen.basics.errors import ReportgenError
from reportgen.report.publishing import assets
from reportgen.report.publishing.generated import PAGE_MARK, GeneratedFolder
from reportgen.report.publishing.publisher import MARK, Publisher

OURS = (REPOSITORY / "mkdocs.yml").read_text()
APRIL = "reports/2008-04"


def page(title):
    return (
        f'---\n{PAGE_MARK}\ntitle: {title}\n---\n\n<div class="rg"><h1>*{title}* {{--as typed--}}</h1></div>\n'.encode()
    )


def write_month(root, month, title):
    files = {"index.md": page(title), "calr.md": page("CALR"), "labs/OP.csv": title.encode()}
    GeneratedFolder(root / "site/reports" / month).write(files)


def configure(root, more="", nav="[index.md]"):
    """Of two keys with one name, the later one counts."""
    (root / "mkdocs.yml").write_text(f"{OURS}nav: {nav}\n{more}\n")


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1300000000")
    inherited = b"site_name: Links\nsite_url: https://example.org/\n"
    inherited += f"extra_css: [{json.dumps(assets.hashed(assets.STYLE))}]\n".encode()
    GeneratedFolder(tmp_path / "site").write({".reportgen.yml": inherited, MARK: b"ours"})
    (tmp_path / "site/index.md").write_text(f"# Mine\n[a page]({APRIL}/calr.md) and [a file]({APRIL}/labs/OP.csv)")
    write_month(tmp_path, "2008-04", "April")
    configure(tmp_path)
    return tmp_path


@pytest.fixture
def log(caplog, monkeypatch):
    monkeypatch.setattr("reportgen.basics.console.log.propagate", True)
    return caplog


def publish(root):
    Publisher(root, root / ".reportgen").publish("2008-05-01")
    return contents(root / "public")


def plain(root):
    build(load_config(str(root / "mkdocs.yml"), site_dir=str(root / "plain")))
    return contents(root / "plain")


def test_months_are_taken_over_until_they_change(root, log):
    write_month(root, "2008-05", "May")
    write_month(root, "2008-06", "June")
    publish(root)
    inode = (root / f"public/{APRIL}/calr.html").stat().st_ino
    publish(root)
    write_month(root, "2008-05", "May, revised")
    shutil.rmtree(root / "site/reports/2008-06")
    (root / f"public/{APRIL}/labs/OP.csv").write_text("tampered with")
    assert publish(root) == plain(root)
    assert (root / f"public/{APRIL}/calr.html").stat().st_ino == inode
    assert not (root / "public/reports/2008-06").exists()
    assert log.messages == []


def test_a_page_in_the_navigation_shows_its_own_title(root):
    configure(root, nav=f"[index.md, {APRIL}/index.md]")
    publish(root)
    assert publish(root) == plain(root)
    write_month(root, "2008-04", "April, revised")
    publish(root)
    assert "April, revised" in (root / f"public/{APRIL}/calr.html").read_text()


def test_a_value_from_the_environment_reaches_every_page(root, monkeypatch):
    configure(root, "copyright: !ENV FOOTER")
    for footer in ("First footer", "Second footer"):
        monkeypatch.setenv("FOOTER", footer)
        publish(root)
    assert "Second footer" in (root / f"public/{APRIL}/calr.html").read_text()


@pytest.mark.parametrize(
    "more", ["markdown_extensions: [pymdownx.critic]", "hooks: [hook.py]", "extra_templates: [titles.txt]"]
)
def test_what_may_change_any_page_gets_a_plain_build(root, more):
    (root / "hook.py").write_text("def on_page_markdown(markdown, **_): return markdown.replace('as typed', 'hooked')")
    (root / "site/titles.txt").write_text("{% for file in pages %}{{ file.page.title }}{% endfor %}")
    configure(root, more)
    publish(root)
    assert publish(root) == plain(root)


def test_a_search_in_another_language_has_its_files_even_with_the_configuration_of_0_1(root, log):
    german, search = "assets/javascripts/lunr/min/lunr.de.min.js", "plugins: [search: {lang: de}]"
    configure(root, search)
    assert german in plain(root)
    configure(root, f"{search}\nexclude_docs: /assets/javascripts/lunr/\nsite_dir: elsewhere")
    assert german in publish(root)
    assert "Take its line out of exclude_docs" in log.text
    assert "site_dir: elsewhere, which only `mkdocs` itself follows" in log.text


def test_public_keeps_its_mode_and_group_and_backups_stay_out_of_it(root, log):
    group = 4321 if os.geteuid() == 0 else os.getgroups()[-1]
    (root / "public").mkdir()
    os.chown(root / "public", -1, group)
    (root / "public").chmod(0o2750)
    for name in ("index.md~", "#index.md#", "index_BACKUP_12.md", f"{APRIL}/calr.md.orig"):
        (root / "site" / name).write_text("withdrawn")
    (root / "site/.#index.md").symlink_to("someone@somewhere.1234")
    publish(root)
    assert stat.S_IMODE((root / "public").stat().st_mode) == 0o2750
    assert {path.stat().st_gid for path in (root / "public", root / f"public/{APRIL}/calr.html")} == {group}
    assert not [path for path in (root / "public").rglob("*") if path.is_file() and b"withdrawn" in path.read_bytes()]
    assert "Passed over 4 backups from an editor or patch: site/#index.md#" in log.text


def test_transfers_conflict_copies_and_clutter_stay_out_of_public(root, log):
    unwanted = [
        "paper.pdf.part",
        "paper.pdf.crdownload",
        "index (conflicted copy 2025-05-01 101500).md",
        f"{APRIL}/calr.sync-conflict-20250501-101500-ABCDEFG.csv",
        "index-DESKTOP-4F7K2QP.md",
        "notes (OP's conflicted copy 2025-05-01)/old.md",
        f"{APRIL}/Thumbs.db",
        "desktop.ini",
    ]
    for name in unwanted:
        (root / "site" / name).parent.mkdir(exist_ok=True)
        (root / "site" / name).write_text("withdrawn")
    (root / "site/conflict-of-interest.md").write_text("mine")
    (root / "public").mkdir()
    (root / "public/Thumbs.db").touch()
    assert "conflict-of-interest.html" in publish(root)
    assert not [path for path in (root / "public").rglob("*") if path.is_file() and b"withdrawn" in path.read_bytes()]
    assert [text.split(":")[0] for text in log.messages] == [
        "Passed over 2 unfinished transfers",
        "Passed over 4 conflict copies from synchronising folders",
    ]


def refuse(*_, **__):
    raise PermissionError(13, "Access is denied")


@pytest.mark.parametrize("in_one_step", [False, True])
def test_a_page_that_cannot_be_removed_fails_no_build_and_goes_later(root, monkeypatch, in_one_step):
    if not in_one_step:
        monkeypatch.setattr(storage, "_exchange", lambda *_: False)
    publish(root)
    with monkeypatch.context() as windows:
        unlink = os.unlink
        windows.setattr(os, "unlink", lambda f, **k: (refuse if os.fspath(f).endswith(".html") else unlink)(f, **k))
        for title in ("Second", "Third", "Fourth"):
            write_month(root, "2008-04", title)
            publish(root)
            assert title in (root / f"public/{APRIL}/index.html").read_text()
        assert list(root.glob(".public*"))
    assert publish(root) == plain(root)
    assert not list(root.glob(".public*"))


@pytest.mark.parametrize("blocked", ["public", ".public.reportgen-new"])
def test_a_swap_that_is_blocked_leaves_the_site_and_says_what_to_close(root, monkeypatch, blocked):
    monkeypatch.setattr(storage, "_exchange", lambda *_: False)
    before = publish(root)
    write_month(root, "2008-04", "April, revised")
    with monkeypatch.context() as windows:
        rename = Path.rename
        windows.setattr(Path, "rename", lambda path, to: (refuse if path.name == blocked else rename)(path, to))
        with pytest.raises(ReportgenError, match=r"public cannot be replaced .* Close every program"):
            publish(root)
    assert contents(root / "public") == before
    assert publish(root) == plain(root) != before


@pytest.mark.parametrize("name", ["site/notes.md", f"site/{APRIL}/pictures", "mkdocs.yml", "public"])
def test_a_broken_link_is_called_that(root, name):
    (root / name).unlink(missing_ok=True)
    (root / name).symlink_to(root / "share/gone")
    with pytest.raises(ReportgenError, match=f"{name} is a broken link: it leads to .*share/gone"):
        publish(root)
