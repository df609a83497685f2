"""The workflow of `init --github`, replayed against a local remote and a server on loopback."""

import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import yaml
from servers import http_server
from support import REPOSITORY, hashes, network, rows, run

from reportgen.archive.revisions import Archive
from reportgen.basics.periods import Period, period_of, shift_month
from reportgen.demo.simulator import Simulator

WORKFLOW = yaml.safe_load((REPOSITORY / "templates/project/report.yml").read_text())
MONTHS = ["2008-04", "2008-05", "2008-06", "2008-07", "2008-08", "2008-09"]
HALF_YEAR, CHANGE = Period(54557, 54739), 54600
NEW_CALR_NS = {"OP01-PTB04": 55.5, "OP01-SP01": 111.0, "PTB04-SP01": 166.5}
SECRETS = {"${{ secrets.FETCH_TOKEN }}": "s3cret"}
SETTINGS = """
issue_after_days = 10
[[satellite_changes]]
mjd = 54600
[fetch]
labs = ["OP", "PTB", "SP"]
urls = ["BASE/{lab}/TW{LAB}{MJD/1000}.{MJD%1000}?token=${FETCH_TOKEN}"]
[[fetch.series]]
url = "BASE/gnss/{LAB}-PTB.csv?token=${FETCH_TOKEN}"
"""


def shell(script, cwd):
    who = {f"GIT_{role}_{what}": "test@example.org" for role in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")}
    subprocess.run(["bash", "-ec", script], cwd=cwd, env=os.environ | who, check=True, capture_output=True)


def on_the_12th_after(month):
    mjd = period_of(month, "calendar").last_mjd + 12
    return {"SOURCE_DATE_EPOCH": str((mjd - 40587) * 86400)}


def write_half_a_year(folder):
    """All links move to another channel in May, and the files never take up a new CALR."""
    old = network(("OP01", "PTB04", "SP01"), 0.1, to_mjd=CHANGE)
    new = [
        replace(old[key], li=12, calr_ns=ns, from_mjd=CHANGE, to_mjd=99999, declared=[])
        for key, ns in NEW_CALR_NS.items()
    ]
    simulator = Simulator([*old.values(), *new])
    for name, text in simulator.files(HALF_YEAR):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "gnss").mkdir()
    mjd = np.arange(CHANGE - 12, CHANGE + 12, 1 / 48)
    for lab in ("OP", "SP"):
        table = np.c_[mjd, simulator.gnss(lab, "PTB", mjd, 3.7, 0.05)]
        np.savetxt(folder / f"gnss/{lab}-PTB.csv", table, "%.5f", ",", header="mjd,ns", comments="")


def replay(tmp_path, day):
    """One run on a new machine. Returns its log, and leaves what it would deploy in pages/."""
    checkout, log = tmp_path / "checkout", ""
    for folder in (checkout, tmp_path / "pages"):
        shutil.rmtree(folder, ignore_errors=True)
    for step in WORKFLOW["jobs"]["report"]["steps"]:
        action, script = step.get("uses", ""), step.get("run", "")
        if action.startswith("actions/checkout@"):
            shell(f"git clone -q --depth 1 {(tmp_path / 'origin').as_uri()} checkout", tmp_path)
        elif action.startswith("actions/upload-pages-artifact@"):
            shutil.copytree(checkout / step["with"]["path"], tmp_path / "pages")
        elif script.startswith("reportgen "):
            secrets = {name: SECRETS.get(value, "") for name, value in step.get("env", {}).items()}
            log += run(*script.split()[1:], cwd=checkout, env=day | secrets).stderr
        elif script and not script.startswith("pip install"):
            shell(script, checkout)
    return log


def values(root):
    archive = Archive(root / "archive")
    results = [stored.results for month in archive.months() for stored in archive.revisions(month)]
    return {each.month: (each.links, each.legs, each.bridges) for each in results}


def test_six_months_with_a_change_of_satellite_and_two_missed_runs(tmp_path):
    write_half_a_year(tmp_path / "server")
    with http_server(tmp_path / "server") as server:
        run("init", "--github", "start", cwd=tmp_path)
        (tmp_path / "start/reportgen.toml").write_text(SETTINGS.replace("BASE", server.base))
        shell("git init -q; git add -A; git commit -qm Start; git clone -q --bare . ../origin", tmp_path / "start")
        log, feed_ids = "", set()
        for month in ("2008-04", "2008-05", "2008-08", "2008-09"):
            told = replay(tmp_path, on_the_12th_after(month))
            # The month that is still running has only its first days, and the GNSS series end in May.
            assert not re.findall(f"Warning: (?!{shift_month(month, 1)}: |2008-06: GNSS no longer).*", told)
            log += told
            feed_ids.add((tmp_path / "pages/feed.xml").read_text().split("<id>")[1].split("<")[0])
    assert all(request.path.endswith("?token=s3cret") for request in server.requests)
    shell("git clone -q origin end", tmp_path)

    shutil.copytree(tmp_path / "server", tmp_path / "start/data", dirs_exist_ok=True)
    run("build", cwd=tmp_path / "start", env=on_the_12th_after("2008-09"))
    assert list(values(tmp_path / "end")) == MONTHS
    assert values(tmp_path / "end") == values(tmp_path / "start")

    latest = rows((tmp_path / "pages/latest/calr.csv").read_text())["OP01", "SP01"]
    assert abs(float(latest["calr_ns"]) - NEW_CALR_NS["OP01-SP01"]) < 0.1
    assert (latest["month"], latest["status"]) == ("2008-09", "new")
    assert len(feed_ids) == 1
    assert "2008-06: GNSS no longer watches the leg OP01–PTB04" in log
    assert "s3cret" not in log + str(hashes(tmp_path / "checkout"))
    published = [*(tmp_path / "pages").rglob("*.*"), *(tmp_path / "end/archive").rglob("*.json")]
    assert not [path for path in published if b"s3cret" in path.read_bytes()]
    assert not (tmp_path / "end/data").exists()


def test_each_job_has_only_the_permissions_that_it_needs():
    report, deploy = WORKFLOW["jobs"].values()
    assert WORKFLOW["permissions"] == {}
    assert report["permissions"] == {"contents": "write"}
    assert deploy["permissions"] == {"pages": "write", "id-token": "write"}
    assert deploy["needs"] == "report"
    assert [step["uses"].partition("@")[0] for step in deploy["steps"]] == ["actions/deploy-pages"]
