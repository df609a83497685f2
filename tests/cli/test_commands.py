import json
import os
import pty
import subprocess
import sys
import urllib.request

import pytest
from support import COMMAND, edit_lines, network, rows, run, write

import reportgen
from reportgen.basics.periods import Period

COLUMNS = "loc,rem,li,calr_ns,calr_reset_ns,esdvar_ns,std_ns,n,eps_ns,u_ns,u_b_ns,in_force_ns,status,reason"


def test_table_csv_json_and_dataframe_agree(exact):
    table, text, document = (
        run("calibrate", "data", "--format", form, cwd=exact).stdout for form in ("table", "csv", "json")
    )
    frame, objects = reportgen.calibrate(exact / "data"), json.loads(document)
    assert text.startswith(COLUMNS + ",")
    assert list(frame.columns) == list(objects[0]) == text.splitlines()[0].split(",")
    assert (
        frame["calr_ns"].tolist()
        == [row["calr_ns"] for row in objects]
        == [float(r["calr_ns"]) for r in rows(text).values()]
    )
    first = rows(text)["CH01", "NIST01"]
    assert (first["calr_ns"], first["in_force_ns"], first["simulated"], objects[0]["in_force_ns"]) == (
        "16.550",
        "",
        "true",
        None,
    )
    assert table.splitlines()[1].split()[:4] == ["CH01", "NIST01", "11", "16.550"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("calibrate nowhere", 1, "nowhere does not exist"),
        ("calibrate data/ch", 1, "no usable track"),
        ("calibrate empty", 1, "No ITU-R TF.1153 file was found"),
        ("calibrate data --pivot NICT", 1, "not among the laboratories in the data: CH, IT, OP and PTB"),
        ("calibrate data/ch data/op --pivot OP", 1, "No link to the pivot OP has a direct calibration"),
        ("calibrate data --month 2009-01", 1, "The files cover 2008-04"),
        ("calibrate data --epochs NIST-PTB", 1, "no link NIST-PTB"),
        ("calibrate data --settings none.toml", 1, "Cannot read the settings"),
        ("calibrate data --month April", 2, "YYYY-MM"),
        ("calibrate data --epochs NIST", 2, "is not a link"),
        ("calibrate data --format xml", 2, "xml"),
        ("compare a.csv b.csv", 1, "Cannot read a.csv"),
        ("issue 2008-05", 1, "no usable track for 2008-05"),
        ("verify 2008-04", 1, "2008-04 is not in archive/"),
        ("fetch", 1, "under [fetch]"),
        ("demo", 1, "not the demo's"),
    ],
)
def test_a_failure_says_what_to_do(project, arguments, status, message):
    (project / "empty").mkdir()
    done = run(*arguments.split(), cwd=project, status=status)
    assert message in done.stderr
    assert done.stdout == ""


def test_build_refuses_what_it_cannot_calibrate(project, tmp_path):
    assert "reportgen init" in run("build", cwd=tmp_path, status=1).stderr
    run("init", "new", cwd=tmp_path)
    assert "nothing to publish" in run("build", cwd=tmp_path / "new", status=1).stderr
    edit_lines(project / "data", lambda f: [*f[:13], "9", *f[14:]])
    assert "No link to the pivot PTB" in run("build", cwd=project, status=1).stderr
    assert not (project / "public").exists()


def test_an_unreadable_line_is_a_warning(project):
    with (project / "data/ch/TWCH54.557").open("a") as file:
        file.write("\x1b[2J oops\n")
    done = run("calibrate", "data", cwd=project, env={"LC_ALL": "C", "PYTHONIOENCODING": "ascii"})
    assert "data/ch/TWCH54.557, line 52: only 2 of the 20 fields" in done.stderr
    assert "CH01" in done.stdout


def test_init_keeps_what_is_there_and_brings_no_data(tmp_path):
    (tmp_path / "reportgen.toml").write_text('pivot = "OP"')
    run("init", "--github", cwd=tmp_path)
    assert (tmp_path / "reportgen.toml").read_text() == 'pivot = "OP"'
    assert list((tmp_path / "data").iterdir()) == []
    assert "reportgen build" in (tmp_path / ".github/workflows/report.yml").read_text()


def test_help_imports_nothing_heavy():
    code = "import sys, reportgen.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "pandas", "pydantic", "jinja2", "mkdocs", "scipy"}.isdisjoint(loaded)


def test_serve_previews_on_localhost(project):
    with subprocess.Popen([*COMMAND, "serve", "--port", "0"], cwd=project, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[1]
            assert address.startswith("http://127.0.0.1:")
            assert b"April 2008" in urllib.request.urlopen(address, timeout=10).read()
        finally:
            server.terminate()


def test_a_terminal_gets_a_progress_bar_and_a_log_does_not():
    code = "from reportgen.basics import console as c; c.start(); "
    code += "c._LINE_EVERY_S = -1; list(c.progress(range(3), 3, 'Work'))"
    log = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert log.splitlines() == ["Work: 1 of 3", "Work: 2 of 3", "Work: 3 of 3"]
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", code], stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"100%" in os.read(screen, 10_000)


def test_init_keeps_raw_files_out_of_a_repository_that_has_its_own_gitignore(project):
    (project / ".gitignore").write_text("*.pyc\n")
    (project / "data/references.csv").touch()
    assert "/public/" in run("init", cwd=project).stderr
    subprocess.run(["git", "init", "-q"], cwd=project, check=True)
    seen = subprocess.check_output(
        ["git", "ls-files", "--others", "--exclude-standard", "data"], cwd=project, text=True
    )
    assert (seen.split(), (project / ".gitignore").read_text()) == (
        ["data/.gitignore", "data/references.csv"],
        "*.pyc\n",
    )


def test_two_months_downloads_can_be_compared(tmp_path):
    links = network()
    links["CH01-OP01"].steps = [(54587, 2.0)]
    write(tmp_path / "data", links, Period(54584, 54589))
    run("build", cwd=tmp_path)
    tables = "public/reports/2008-04/calr.csv", "public/reports/2008-05/calr.json"
    table = rows(run("compare", *tables, "--format", "csv", cwd=tmp_path).stdout)
    assert (table["CH01", "OP01"]["difference_ns"], table["CH01", "IT02"]["difference_ns"]) == ("2.000", "0.000")


def test_a_superseded_channel_need_not_be_in_the_other_table(tmp_path):
    header = "loc,rem,calr_ns,u_ns,li,superseded\n"
    (tmp_path / "a.csv").write_text(f"{header}CH01,OP01,5,1,10,true\nCH01,OP01,70,1,12,false\nCH01,IT02,9,1,10,false")
    (tmp_path / "b.csv").write_text(f"{header}CH01,OP01,68,1,12,false\nCH01,IT02,30,1,12,false")
    done = run("compare", "a.csv", "b.csv", "--format", "csv", cwd=tmp_path)
    assert [row["difference_ns"] for row in rows(done.stdout).values()] == ["2.000"]
    assert "CH01–OP01" not in done.stderr
    assert "CH01–IT02 (+9.000 ns) is for LI 10, but that link has a CALR only for LI 12" in done.stderr
