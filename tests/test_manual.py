"""The manual's commands and examples are run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from support import REPOSITORY, declare, network, rows, run, write

from reportgen import cli
from reportgen.basics.periods import Period
from reportgen.basics.settings.project import Settings, _keys, load_settings

DOCS = REPOSITORY / "docs"
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    **{f"GIT_{who}_{what}": "test@example.org" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")},
}


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / name).read_text(), re.DOTALL)


def shell(script, cwd):
    done = subprocess.run(["bash", "-ec", script], cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_getting_started_and_the_archive(tmp_path):
    write(tmp_path / "itu-files", network())
    told = shell("".join(blocks("getting-started.md", "sh")), tmp_path)
    assert all(text in told for text in ("Issued 2008-04", "1 recomputed, 0 failed", "No fault", "202.250"))
    write(tmp_path / "network/data/itu-files", network(), seed=1)
    assert "2008-04 r2: record whole" in shell("".join(blocks("archive.md", "sh")), tmp_path / "network")


def test_a_laboratorys_script_gets_what_its_page_says(tmp_path):
    """April is issued, and CH01–OP01 steps in May's draft. IT02–OP01 has a direct calibration that is 0.4 ns off."""
    links = network(("CH01", "IT02", "OP01", "PTB04", "SP01"))
    links["CH01-OP01"].steps = [(54587, 4.0)]
    declare(links["IT02-OP01"], links["IT02-OP01"].calr_ns + 0.4, u_ns=0.8)
    write(tmp_path / "data", links, Period(54584, 54589))
    run("issue", "2008-04", cwd=tmp_path)
    run("build", cwd=tmp_path)
    public = tmp_path / "public"
    keep_ns, new_ns = -(links["IT02-OP01"].calr_ns + 0.4), links["OP01-SP01"].calr_ns

    [script] = blocks("getting-started.md", "python")
    (tmp_path / "calr.py").write_text(script)
    for name in ("labs/OP.csv", "latest/calr.csv"):
        told = shell(f"python calr.py {(public / name).as_uri()} OP01", tmp_path).splitlines()
        assert told == [
            "SIMULATED OP01 CH01 LI 10: wait, change nothing",
            f"SIMULATED OP01 IT02 LI 10: keep {keep_ns:.3f} ns",
            f"SIMULATED OP01 SP01 LI 10: implement {new_ns:.3f} ns",
        ]
    for name in ("reports/2008-04/calr.csv", "reports/2008-04/labs/OP.csv", "reports/2008-04/r1/calr.csv"):
        assert rows((public / name).read_text())["OP01", "CH01"]["action"] == "implement"
    # Beside each value to use stands its own uncertainty: that of the direct calibration, and u_B of the new one.
    beside = re.findall(
        r'"To use \(ns\)"><b>(.*?)</b><td data-label="Its u \(ns\)">([^<]*)', (public / "labs/OP.html").read_text()
    )
    assert beside == [(f"{new_ns:.3f}".replace("-", "−"), "2"), ("–", "–"), (f"{keep_ns:.3f}".replace("-", "−"), "0.8")]


def test_commands(demo, tmp_path):
    (tmp_path / "itu-files").mkdir()
    for path in demo.glob("data/simulated/*/*"):
        if path.name.endswith(("54.557", "54.558", "54.559")) or path.name[:-1] in [
            f"TW{lab}54.7{n}" for lab in ("NIST", "PTB") for n in "45"
        ]:
            shutil.copy(path, tmp_path / "itu-files")
    shutil.copy(demo / "data/gnss/NIST-PTB.csv", tmp_path)
    (tmp_path / "references.csv").write_text(blocks("formats.md", "csv")[0])
    told = shell("".join(blocks("commands.md", "sh")), tmp_path)
    assert all(text in told for text in ("7127.800", "No fault", "u_before_ns", "gnss_correction_ns"))


def test_publishing_by_copying_and_to_a_bare_repository(project):
    shell("reportgen init; git init -q --bare ../origin; git init -q; git add -A; git commit -qm Start", project)
    shell("git remote add origin ../origin\n" + "".join(blocks("publishing.md", "sh")), project)
    published = (project / "public/latest/calr.csv").read_text()
    assert (project.parent / "www/twstft/latest/calr.csv").read_text() == published
    assert shell("git show gh-pages:latest/calr.csv", project.parent / "origin") == published


def test_the_examples_of_settings_are_valid(tmp_path):
    starter = (REPOSITORY / "templates/project/reportgen.toml").read_text()
    examples = [
        *blocks("settings.md", "toml"),
        *blocks("findings.md", "toml"),
        re.sub(r"(?m)^# (?=\[|\S+ =)", "", starter),
    ]
    for example in examples:
        (tmp_path / "s.toml").write_text(example)
        assert load_settings(tmp_path / "s.toml") != Settings()


def test_every_setting_command_and_flag_is_in_the_manual():
    manual = "".join(path.read_text() for path in DOCS.glob("*.md"))
    assert [key for key in _keys(Settings) if key.split(".")[-1] not in manual] == []
    for name, command in typer.main.get_command(cli.app).commands.items():
        flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
        assert [word for word in (name, *flags) if word not in manual] == []


@pytest.mark.parametrize("page", [REPOSITORY / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda path: path.name)
def test_the_manuals_links_lead_somewhere(page):
    for target, fragment in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if fragment:
            assert fragment in [
                heading.lower().replace(" ", "-") for heading in re.findall("(?m)^#+ (.*)", path.read_text())
            ]
