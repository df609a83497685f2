"""Runs that fail, are killed or meet each other, and what belongs to the user."""

import os
import shutil
import signal
import subprocess
import sys

import pytest
from site_files import contents
from support import COMMAND, hashes, network, run, write

from reportgen.basics import storage
from reportgen.basics.periods import Period
from reportgen.project.folder import Project

# Kills the run at its n-th change to the disk, whichever of its processes makes that, and counts the changes.
KILLER = """
import os, signal, sys
sys.dont_write_bytecode = True
main, n = os.getpid(), {n}
counter = os.open({counter!r}, os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_TRUNC)
def hook(event, arguments):
    writing = event == "open" and isinstance(arguments[2], int) and arguments[2] & os.O_WRONLY
    if writing or event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link"):
        os.write(counter, b".")
        if os.lseek(counter, 0, os.SEEK_CUR) == n:
            os.kill(main, signal.SIGKILL)
sys.addaudithook(hook)
"""
FIXED_DATE = {"SOURCE_DATE_EPOCH": "1300000000"}


def killed_at(n, root, *arguments, status=-signal.SIGKILL):
    """Returns the number of changes. With n = 0, it only counts them."""
    counter = root.parent / "counter"
    run(*arguments, cwd=root, status=status, env=FIXED_DATE, before=KILLER.format(n=n, counter=str(counter)))
    return counter.stat().st_size


def state(root):
    sealed = {name: sha for name, sha in hashes(root / "archive").items() if "/." not in name}
    return hashes(root / "public"), sealed


@pytest.fixture(scope="module")
def next_month(tmp_path_factory):
    """April is published, and the next build will issue and publish May. Also what that leads to."""
    root = tmp_path_factory.mktemp("unattended") / "before"
    links = network(("CH01", "OP01", "PTB04"))
    write(root / "data", links)
    (root / "reportgen.toml").write_text("issue_after_days = 1")
    run("build", cwd=root, env=FIXED_DATE)
    write(root / "data", links, Period(54587, 54617))
    after = shutil.copytree(root, root.with_name("after"))
    n_changes = killed_at(0, after, "build", status=0)
    assert (after / "archive/2008-05").exists()
    return root, state(root), state(after), n_changes


@pytest.fixture
def waiting(next_month, tmp_path):
    return shutil.copytree(next_month[0], tmp_path / "project")


@pytest.mark.parametrize("moment", range(12))
def test_a_killed_build_loses_nothing(next_month, waiting, moment):
    _, before, after, n_changes = next_month
    # Closer together at the start, where the archive is written.
    killed_at(3 + 2 * moment + int((moment / 11) ** 3 * (n_changes - 44)), waiting, "build")
    site, archive = state(waiting)
    assert site in (before[0], after[0])
    assert archive in (before[1], after[1])
    assert "your own" not in run("build", cwd=waiting, env=FIXED_DATE).stderr
    assert state(waiting) == after
    assert not [*waiting.glob(".public*"), *waiting.glob("archive/*/.*")]


@pytest.mark.parametrize("moment", [6, 8, 10])
def test_a_killed_issue_loses_nothing(next_month, waiting, moment):
    _, before, after, _ = next_month
    killed_at(moment, waiting, "issue", "2008-05")
    assert state(waiting)[1] in (before[1], after[1])
    run("issue", "2008-05", cwd=waiting, env=FIXED_DATE)
    assert state(waiting)[1] == after[1]


@pytest.mark.parametrize(("command", "room"), [("build", 4000), ("build", 1_000_000), ("issue 2008-05", 4500)])
def test_a_disk_that_takes_no_more_loses_nothing(next_month, waiting, command, room):
    _, before, after, _ = next_month

    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    assert "free space" in run(*command.split(), cwd=waiting, status=1, env=FIXED_DATE, before=limit).stderr
    assert state(waiting) in (before, (before[0], after[1]))
    run("build", cwd=waiting, env=FIXED_DATE)
    assert state(waiting) == after


def test_runs_wait_for_each_other(next_month, waiting):
    _, before, after, _ = next_month
    with Project.open(waiting).locked():
        options = {"cwd": waiting, "env": os.environ | FIXED_DATE, "stderr": subprocess.PIPE, "text": True}
        runs = [subprocess.Popen([*COMMAND, "build"], **options) for _ in range(2)]
        assert all("Waiting for another" in each.stderr.readline() for each in runs)
        assert state(waiting) == before
    assert sum("Issued 2008-05" in each.communicate()[1] for each in runs) == 1
    assert [each.returncode for each in runs] == [0, 0]
    assert state(waiting) == after


def test_without_an_atomic_swap_the_next_run_restores_the_site(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_exchange", lambda *_: False)
    (tmp_path / "public/old").mkdir(parents=True)
    with pytest.raises(FileNotFoundError):
        storage.replace_folder(tmp_path / "public", tmp_path / "never written")
    storage.recover(tmp_path / "public")
    assert [path.name for path in tmp_path.rglob("*")] == ["public", "old"]


def test_a_folder_that_we_did_not_make_is_not_emptied(project):
    (project / "public").mkdir()
    (project / "public/thesis.pdf").write_text("mine")
    assert "did not build" in run("build", cwd=project, status=1).stderr
    assert [path.name for path in (project / "public").iterdir()] == ["thesis.pdf"]


def test_the_users_files_survive_and_ours_are_ignored_by_git(project):
    run("init", cwd=project)
    own = {
        "site/index.md": "# Mine",
        "site/labs/notes.md": "# Notes",
        "site/method.md": "# Edited",
        "public/.htaccess": "x",
    }
    for name, text in own.items():
        (project / name).parent.mkdir(exist_ok=True)
        (project / name).write_text(text)
    (project / "templates").mkdir()
    (project / "templates/reports.html").write_text("<h1>Our {{ title }}</h1>")
    for _ in range(2):
        assert "site/index.md is your own" in run("build", cwd=project).stderr
    assert {name: (project / name).read_text() for name in own} == own
    assert "Our Reports" in (project / "public/reports/index.html").read_text()
    untracked = subprocess.run(
        "git init -q && git ls-files -o --exclude-standard", shell=True, cwd=project, capture_output=True, text=True
    )
    assert sorted(untracked.stdout.split()) == sorted(
        [*list(own)[:3], "site/guide.md", ".gitignore", "mkdocs.yml", "reportgen.toml", "templates/reports.html"]
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("templates/home.html", "{% if %}", "home.html, line 1"),
        ("templates/month/calr.html", "{{ nothing.at_all }}", "The template month/calr.html failed"),
        ("templates/dictionary.html", "{{ 1 / 0 }}", "division by zero"),
        ("mkdocs.yml", "site_name: [", "Check mkdocs.yml"),
        ("mkdocs.yml", "site_name: x\ndocs_dir: site\nsite_dir: public", "needs use_directory_urls: false"),
        ("data/references.csv", "loc,rem,calr_ns\nCH,OP,x", "data/references.csv, line 2"),
    ],
)
def test_a_failed_build_leaves_the_last_site(next_month, waiting, name, text, message):
    (waiting / name).parent.mkdir(parents=True, exist_ok=True)
    (waiting / name).write_text(text)
    assert message in run("build", cwd=waiting, status=1).stderr
    assert state(waiting)[0] == next_month[1][0]


def test_downloads_are_renewed_even_if_the_list_of_generated_files_is_lost(next_month, waiting):
    (waiting / "site/.gitignore").unlink()
    (waiting / "public/CNAME").write_text("example.org")
    assert "No longer in public/: CNAME" in run("build", cwd=waiting, env=FIXED_DATE).stderr
    assert state(waiting) == next_month[2]


def test_later_builds_give_the_files_of_plain_mkdocs(waiting):
    def plain():
        command = [sys.executable, "-m", "mkdocs", "build", "--strict", "-d", "../plain"]
        subprocess.run(command, cwd=waiting, env=os.environ | FIXED_DATE, check=True, capture_output=True)
        return contents(waiting.parent / "plain")

    run("build", cwd=waiting, env=FIXED_DATE)
    page = waiting / "public/reports/2008-04/calr.html"
    inode = page.stat().st_ino
    for tampered in ("public/reports/2008-04/calr.csv", "site/reports/2008-05/calr.csv"):
        (waiting / tampered).write_text("tampered")
    run("build", cwd=waiting, env=FIXED_DATE)
    assert page.stat().st_ino == inode
    assert contents(waiting / "public") == plain()
    assert (waiting / "public/reports/2008-05/calr.csv").read_text().startswith("loc,")
    (waiting / "reportgen.toml").write_text('title = "Another title"')
    run("build", cwd=waiting, env=FIXED_DATE)
    assert "Another title" in page.read_text()
