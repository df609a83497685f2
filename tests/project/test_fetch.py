"""Every server here is started by the test, on loopback."""

import base64
import gzip
import os
import re
import time
from datetime import date
from email.utils import formatdate

import pytest
from servers import certificate, ftp_server, http_server
from support import REPOSITORY, hashes, network, run, write

from reportgen.basics.addresses import fields_of, fill
from reportgen.basics.errors import SettingsError
from reportgen.basics.periods import mjd_of, moment_of
from reportgen.basics.settings.project import Settings, load_settings
from reportgen.basics.wording import ranges
from reportgen.compat.fetched_names import without_queries
from reportgen.demo.gnss_files import SatelliteTrack, cggtts_text
from reportgen.project.fetch.wanted import Memory, needed_days, origins, wanted_files
from reportgen.project.folder import Project

LAYOUT = "{lab}/TW{LAB}{MJD/1000}.{MJD%1000}"
LOGIN = f"Basic {base64.b64encode(b'user:s3cret').decode()}"


@pytest.fixture
def remote(tmp_path):
    return write(tmp_path / "remote", network())


@pytest.fixture
def http(remote):
    with http_server(remote) as server:
        yield server


@pytest.fixture
def ftp(remote):
    with ftp_server(remote) as server:
        yield server


def fetch(root, base, last=54557, labs='["CH"]', retries=0, more="", layout=LAYOUT, **options):
    text = f'[fetch]\nlabs = {labs}\nurls = ["{base}/{layout}"]\nretries = {retries}\n{more}'
    (root / "reportgen.toml").write_text(text)
    return run("fetch", "--from", 54557, "--to", last, cwd=root, **options)


def logged_in(server, login="user:s3cret"):
    return server.base.replace("//", f"//{login}@")


def local(root):
    return {path.name: path.read_bytes() for path in root.glob("data/**/*") if path.is_file()}


def instead(change):
    """An answer that does not give its length."""
    return lambda request, content: request.send(200, {}, change(content))


BAD_ANSWERS = {
    "cut": lambda request, content: request.send(200, {"Content-Length": len(content)}, content[:900]),
    "cut, no length": instead(lambda content: content[:2500]),
    "cut header": instead(lambda content: content[:200]),
    "page": instead(lambda _: b"<html>Sorry</html>"),
    "empty": instead(lambda _: b""),
    "slow": lambda *_: time.sleep(1.5),
    "another day": instead(lambda content: content.replace(b" 54557 ", b" 54000 ")),
    "another laboratory": instead(lambda content: content.replace(b"CH01", b"SP01")),
    "other header, fewer lines": instead(lambda text: b"".join(text.replace(b"NONE", b"NEW").splitlines(True)[:25])),
    "the last line alone": instead(lambda content: content.splitlines(True)[-1]),
    "fault": 500,
    "forbidden": 403,
}


def test_the_bipm_layout_has_three_digits_after_the_dot():
    assert fill("{year}/{lab}/tw{lab}{MJD/1000}.{MJD%1000}", fields_of("PTB", 60007)) == "2023/ptb/twptb60.007"


def test_the_manuals_examples_give_a_name_to_every_file(tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", (REPOSITORY / "docs/fetching.md").read_text(), re.DOTALL)
    names = set()
    for example in examples:
        (tmp_path / "s.toml").write_text(example)
        names |= {file.name for file in wanted_files(origins(load_settings(tmp_path / "s.toml")), [60766], [60766])}
    assert {"fetched/files.example.org/op/twop60.766", "gnss/SP/sp2504.p3", "gnss/OP-PTB_2025-04.csv"} <= names


def test_missing_and_changed_days_are_brought_and_others_are_not_sent_again(tmp_path, remote, http):
    assert "10 new, 0 changed, 0 unchanged, 4 not there" in fetch(tmp_path, http.base, 54563, '["CH", "OP"]').stdout
    write(remote, network(), seed=1)
    (remote / "ch/TWCH54.558").unlink()
    assert "0 new, 1 changed, 0 unchanged, 1 not there" in fetch(tmp_path, http.base, 54558).stdout
    assert "1 unchanged" in fetch(tmp_path, http.base).stdout
    assert http.requests[-1].status == 304
    assert len(local(tmp_path)) == 10
    (tmp_path / "data/fetched/127.0.0.1/ch/TWCH54.557").write_text("spoilt here")
    assert "1 changed" in fetch(tmp_path, http.base).stdout
    assert local(tmp_path)["TWCH54.557"] == (remote / "ch/TWCH54.557").read_bytes()


def test_a_date_serves_where_there_is_no_etag_and_packing_on_the_way_is_undone(tmp_path, remote, http):
    headers = {"Last-Modified": "Wed, 02 Apr 2008 00:10:00 GMT", "Content-Encoding": "gzip"}
    http.answers = [lambda request, content: request.send(200, headers, gzip.compress(content)), 304]
    fetch(tmp_path, http.base)
    assert "1 unchanged" in fetch(tmp_path, http.base).stdout
    assert http.requests[-1].headers["If-Modified-Since"] == headers["Last-Modified"]
    assert local(tmp_path)["TWCH54.557"] == (remote / "ch/TWCH54.557").read_bytes()


@pytest.mark.parametrize("fault", BAD_ANSWERS)
def test_a_bad_answer_never_replaces_a_good_file(tmp_path, http, fault):
    options = {"base": logged_in(http), "layout": f"{LAYOUT}?t=s3cret"}
    fetch(tmp_path, **options)
    good, http.answers = local(tmp_path), [BAD_ANSWERS[fault]]
    told = fetch(tmp_path, status=1, more="timeout_s = 0.3" * (fault == "slow"), **options).stderr
    assert "TWCH54.557: " in told
    assert "s3cret" not in told
    assert local(tmp_path) == good
    assert http.requests[0].headers["Authorization"] == LOGIN


@pytest.mark.parametrize("fault", ["cut, no length", "cut header", "page"])
def test_a_broken_first_download_is_not_kept(tmp_path, http, fault):
    http.answers = [BAD_ANSWERS[fault]]
    fetch(tmp_path, http.base, status=1)
    assert local(tmp_path) == {}


def test_a_day_that_failed_is_remembered_until_it_comes(tmp_path, remote, http):
    whole = (remote / "ch/TWCH54.558").read_text()
    for text, last_mjd, status, failed in (
        ("Sorry", 54559, 1, [54558]),
        (whole, 54557, 0, [54558]),
        (whole, 54558, 0, []),
    ):
        (remote / "ch/TWCH54.558").write_text(text)
        fetch(tmp_path, http.base, last_mjd, status=status)
        assert Memory.of(Project.open(tmp_path)).failed_mjds == failed


def test_a_laboratory_without_any_file_is_named(tmp_path, http):
    told = fetch(tmp_path, http.base, labs='["CH", "UNSO"]', layout=f"{LAYOUT}?t=s3cret").stderr
    assert f"No file of UNSO was there. Check that an address such as {http.base}/unso/TWUNSO54.557 is" in told


@pytest.mark.parametrize("answer", ["forbidden", "page"])
def test_a_servers_own_way_to_say_that_a_day_is_absent(tmp_path, http, answer):
    http.answers = [BAD_ANSWERS[answer]]
    assert "1 not there" in fetch(tmp_path, http.base, more="absent = [200, 403]").stdout


def test_retries_are_bounded_and_a_failing_server_is_left_alone(tmp_path, http):
    http.answers = [503, BAD_ANSWERS["cut"]]
    assert "1 new" in fetch(tmp_path, http.base, retries=2).stdout
    http.answers, http.requests = [503] * 200, []
    fetch(tmp_path, http.base, retries=1, status=1)
    assert len(http.requests) == 2
    assert "100 files could not be fetched" in fetch(tmp_path, http.base, 54656, status=1).stderr
    assert len(http.requests) < 20


def test_a_server_gets_the_pause_that_it_asks_for(tmp_path, http):
    moments = []

    def busy(request, _):
        moments.append(time.monotonic())
        request.send(429, {"Retry-After": 1})

    http.answers = [busy, busy]
    assert "429" in fetch(tmp_path, http.base, retries=1, status=1).stderr
    assert moments[1] - moments[0] >= 1
    http.answers, http.requests = [(503, {"Retry-After": formatdate(time.time() + 7200, usegmt=True)})] * 50, []
    assert "left alone for 120 minutes" in fetch(tmp_path, http.base, 54600, retries=2, status=1).stderr
    assert len(http.requests) <= 4


def test_a_login_follows_a_redirect_only_on_its_own_server(tmp_path, remote, http):
    options = {"more": 'headers."127.0.0.1".X-Key = "${KEY}"', "env": {"KEY": "k3y"}}
    http.answers = [(302, {"Location": "/elsewhere?file=ch/TWCH54.557"})]
    assert "1 new" in fetch(tmp_path, logged_in(http), **options).stdout
    assert [(r.headers["Authorization"], r.headers["X-Key"]) for r in http.requests] == [(LOGIN, "k3y")] * 2
    with http_server(remote) as other:
        http.answers = [(301, {"Location": f"{other.base}/ch/TWCH54.557"})]
        assert "1 unchanged" in fetch(tmp_path, logged_in(http), **options).stdout
    assert [(r.headers["Authorization"], r.headers["X-Key"]) for r in other.requests] == [(None, None)]
    http.answers = [(302, {"Location": "/again"})] * 20
    assert "redirects without end" in fetch(tmp_path, http.base, status=1).stderr


def netrc(folder, text):
    (folder / "netrc").write_text(text)
    return {"NETRC": str(folder / "netrc"), "TOKEN": "t0ken"}


OWN_NETRC = "machine 127.0.0.1 login me password n3trc"
FROM_NETRC = f"Basic {base64.b64encode(b'me:n3trc').decode()}"
BEARER = 'headers."127.0.0.1".Authorization = "Bearer ${TOKEN}"'


@pytest.mark.parametrize(
    ("text", "login", "options", "sent"),
    [
        (OWN_NETRC, "", {}, FROM_NETRC),
        (OWN_NETRC, "", {"more": 'headers."127.0.0.1".Accept = "text/plain"'}, FROM_NETRC),
        (OWN_NETRC, "user:s3cret", {}, LOGIN),
        (OWN_NETRC, "", {"more": BEARER}, "Bearer t0ken"),
        (OWN_NETRC, "", {"layout": LAYOUT + "?token=${TOKEN}"}, None),
        ("default login me password n3trc", "", {}, None),
        ("machine elsewhere.invalid login me password n3trc", "", {}, None),
        ("machine 127.0.0.1 n3trc", "", {}, None),
    ],
    ids=["named", "harmless header", "login", "header", "query", "default", "another host", "damaged"],
)
def test_netrc_serves_only_a_host_that_it_names_and_the_settings_leave_open(tmp_path, http, text, login, options, sent):
    http.answers = [(302, {"Location": "/elsewhere?file=ch/TWCH54.557"})]
    done = fetch(tmp_path, logged_in(http, login) if login else http.base, env=netrc(tmp_path, text), **options)
    assert [request.headers["Authorization"] for request in http.requests] == [sent] * 2
    assert ("as .netrc says" in done.stderr) == (sent == FROM_NETRC)
    assert "n3trc" not in done.stderr


@pytest.mark.parametrize(("text", "sent"), [(OWN_NETRC, FROM_NETRC), ("default login me password n3trc", None)])
def test_netrc_after_a_redirect_to_another_server(tmp_path, remote, http, text, sent):
    with http_server(remote) as other:
        http.answers = [(302, {"Location": f"{other.base}/ch/TWCH54.557"})]
        fetch(tmp_path, http.base, env=netrc(tmp_path, text))
    assert [request.headers["Authorization"] for request in other.requests] == [sent]


def test_netrc_serves_ftp_too(tmp_path, ftp):
    fetch(tmp_path, ftp.base, env=netrc(tmp_path, "machine 127.0.0.1 login lab password p/w@rd"))
    assert "refuses the login" in fetch(tmp_path, ftp.base, env=netrc(tmp_path, OWN_NETRC), status=1).stderr


def test_a_proxy_of_the_environment_is_used_for_http_and_not_for_ftp(tmp_path, remote, http, ftp):
    with http_server(remote) as proxy:
        through = {"http_proxy": proxy.base, "ftp_proxy": proxy.base, "no_proxy": "", "NO_PROXY": ""}
        fetch(tmp_path, http.base, env=through)
        fetch(tmp_path, ftp.base, env=through)
        fetch(tmp_path, http.base, env=through | {"no_proxy": "127.0.0.1"})
    assert [request.path for request in proxy.requests] == [f"{http.base}/ch/TWCH54.557"]
    assert len(http.requests) == 1


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_an_ftp_server_may_answer_in_any_encoding(tmp_path, remote, encoding):
    (remote / "ch").rename(remote / "métrologie")
    with ftp_server(remote, encoding) as ftp:
        ftp.replies["TWCH54.558"] = "553 Accès refusé"
        told = fetch(tmp_path, ftp.base, last=54558, layout=LAYOUT.replace("{lab}", "métrologie"), status=1).stderr
    assert "553 Accès refusé" in told
    assert list(local(tmp_path)) == ["TWCH54.557"]


def test_https_checks_the_certificate_and_is_never_left_for_http(tmp_path, remote, http):
    trusted = {"SSL_CERT_FILE": str(certificate(tmp_path))}
    with http_server(remote, trusted["SSL_CERT_FILE"]) as https:
        assert "certificate" in fetch(tmp_path, https.base, status=1).stderr
        https.answers = [(302, {"Location": f"{http.base}/ch/TWCH54.557"})]
        assert "from HTTPS" in fetch(tmp_path, https.base, env=trusted, status=1).stderr
        assert http.requests == []
        http.answers = [(301, {"Location": f"{https.base}/ch/TWCH54.557"})]
        assert "1 new" in fetch(tmp_path, logged_in(http), env=trusted).stdout
        assert https.requests[-1].headers["Authorization"] == LOGIN


def test_ftp_logs_in_once_and_brings_only_what_has_changed(tmp_path, remote, ftp):
    for path in remote.glob("ch/*"):
        os.utime(path, (1e9, 1e9))
    assert "5 new, 0 changed, 0 unchanged, 1 not there" in fetch(tmp_path, ftp.base, 54562).stdout
    assert local(tmp_path) == {path.name: path.read_bytes() for path in remote.glob("ch/*")}
    assert ftp.commands.count("PASS") == 1
    ftp.commands.clear()
    changed = remote / "ch/TWCH54.558"
    changed.write_text(changed.read_text().replace("NONE", "SOME"))
    told = fetch(tmp_path, logged_in(ftp, "lab:${PASSWORD}"), 54561, env={"PASSWORD": "p/w@rd"})
    assert "1 changed, 4 unchanged" in told.stdout
    assert ftp.commands.count("RETR") == 1


def test_ftp_tells_a_refusal_from_a_missing_day(tmp_path, ftp):
    vague = "550 Failed to open file."
    ftp.replies = {"TWCH54.557": "hang up", "TWCH54.558": vague, "TWCH54.562": vague}
    ftp.replies["TWCH54.563"] = "550 Permission denied."
    told = fetch(tmp_path, ftp.base, 54563, status=1).stderr
    assert "3 files could not be fetched (3 new, 0 changed, 0 unchanged, 1 not there)" in told
    assert "TWCH54.563: the server does not give the file (550 Permission denied.)" in told
    ftp.commands.clear()
    assert "refuses the login" in fetch(tmp_path, logged_in(ftp), 54563, retries=2, status=1).stderr
    assert ftp.commands.count("PASS") == 1


def test_secrets_come_from_the_environment_and_go_nowhere_else(tmp_path, http):
    options = {"base": logged_in(http, "${USER}:${PASSWORD}"), "layout": f"${{SHARE}}/get?file={LAYOUT}&t=${{TOKEN}}"}
    secrets = {"USER": "user", "PASSWORD": "s3cret", "SHARE": "s3cret", "TOKEN": "s3cret&+/"}
    assert "${TOKEN}, but the environment" in fetch(tmp_path, env=secrets | {"TOKEN": ""}, status=1, **options).stderr
    assert http.requests == []
    told = fetch(tmp_path, labs='["CH", "UNSO"]', env=secrets, **options).stderr
    assert "/s3cret/get?file=ch/TWCH54.557&t=s3cret%26%2B%2F" in [request.path for request in http.requests]
    assert http.requests[0].headers["Authorization"] == LOGIN
    assert list(hashes(tmp_path / "data")) == ["fetched/127.0.0.1/SHARE/get/file_ch_TWCH54.557"]
    assert "s3cret" not in told + (tmp_path / ".reportgen/fetch.json").read_text()
    assert "1 unchanged" in fetch(tmp_path, env=secrets | {"TOKEN": "new"}, **options).stdout


def test_a_token_with_a_field_in_it_is_a_secret_too(tmp_path, http):
    told = fetch(tmp_path, http.base, labs='["CH", "UNSO"]', layout=f"{LAYOUT}?token=s3cret-{{lab}}").stderr
    assert "/ch/TWCH54.557?token=s3cret-ch" in [request.path for request in http.requests]
    assert list(hashes(tmp_path / "data")) == ["fetched/127.0.0.1/ch/TWCH54.557/token_ch"]
    assert "has a password or token in it" in told
    assert "s3cret" not in told + (tmp_path / ".reportgen/fetch.json").read_text()
    (folder := tmp_path / "data/fetched/127.0.0.1/ch/TWCH54.557").joinpath("token_ch").rename(
        folder / "token_s3cret-ch"
    )
    assert "1 unchanged" in fetch(tmp_path, http.base, layout=f"{LAYOUT}?token=s3cret-{{lab}}").stdout
    assert [path.name for path in folder.iterdir()] == ["token_ch"]


def test_templates_that_differ_only_in_their_fixed_query_share_no_file(tmp_path, http):
    fetch(tmp_path, http.base, layout=f'{LAYOUT}?station=1", "{http.base}/{LAYOUT}?station=2')
    assert set(hashes(tmp_path / "data")) == {f"fetched/127.0.0.1{end}/ch/TWCH54.557" for end in ("", "-2")}


@pytest.mark.parametrize(
    "text",
    [
        'urls = ["https://host/{MJD?token=s3cret"]',
        'urls = ["https://user:s3cret/@host/{MJD}"]',
        'urls = "https://host/?token=s3cret"',
        'urls = [["https://host/{MJD}?token=s3cret"]]',
        'cggtts = ["https://host/{MJD}?token=s3cret"]',
        'headers = { Authorization = "s3cret" }',
    ],
)
def test_wrong_settings_are_not_repeated(tmp_path, text):
    (tmp_path / "s.toml").write_text(f"[fetch]\n{text}")
    with pytest.raises(SettingsError, match="line 2") as error:
        load_settings(tmp_path / "s.toml")
    assert "s3cret" not in str(error.value)


@pytest.mark.parametrize(
    ("layout", "old", "new"),
    [
        (f"{LAYOUT}?token=s3cret", "ch/TWCH54.{}/token_s3cret", "ch/TWCH54.{}"),
        (f"{LAYOUT}?t=${{TOKEN}}", "ch/TWCH54.{}/t_s3cret", "ch/TWCH54.{}"),
        (LAYOUT, "ch/TWCH54.{}/s3cret", "ch/TWCH54.{}"),
        (f"get?t=new&file={LAYOUT}", "get/t_s3cret_file_ch_TWCH54.{}", "get/file_ch_TWCH54.{}"),
        (f"${{TOKEN}}/get?file={LAYOUT}", "s3cret/get/file_ch_TWCH54.{}", "TOKEN/get/file_ch_TWCH54.{}"),
    ],
)
def test_files_that_the_first_release_named_after_a_token_are_renamed(tmp_path, remote, http, layout, old, new):
    folder = tmp_path / "data/fetched/127.0.0.1"
    for day in (557, 558):
        (folder / old.format(day)).parent.mkdir(parents=True, exist_ok=True)
        (folder / old.format(day)).write_bytes((remote / f"ch/TWCH54.{day}").read_bytes())
    assert "1 unchanged" in fetch(tmp_path, http.base, layout=layout, env={"TOKEN": "s3cret"}).stdout
    assert hashes(folder) == {new.format(day): hashes(remote)[f"ch/TWCH54.{day}"] for day in (557, 558)}
    assert not [path for path in folder.rglob("*") if "s3cret" in path.name]


def test_renaming_loses_no_file_of_an_earlier_token_or_server(tmp_path, remote, http):
    content = (remote / "ch/TWCH54.557").read_bytes()
    old = {
        "gone/get.php/day_54557_key_s3cret": b"from a server that is no longer asked",
        "127.0.0.1/ch/TWCH54.557/token_s3cret1": b"an earlier version",
        "127.0.0.1/ch/TWCH54.557/token_s3cret2": content,
        "127.0.0.1/ch/TWCH54.557/token_s3cret3": content,
    }
    for age, (name, text) in enumerate(old.items()):
        (path := tmp_path / "data/fetched" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)
        os.utime(path, (age, age))
    assert "1 unchanged" in fetch(tmp_path, http.base).stdout
    assert "Renamed" not in fetch(tmp_path, http.base).stderr
    assert sorted(local(tmp_path).values()) == sorted(set(old.values()))
    assert "s3cret" not in str(hashes(tmp_path / "data"))


@pytest.mark.parametrize(
    ("sealed", "shown"),
    [
        ("ch/twch60.001/t_s3cret", "ch/twch60.001"),
        ("ch/twch60.001.zip/s3cret/twch60.001", "ch/twch60.001.zip/twch60.001"),
        ("60001/ch.txt/s3cret", "60001/ch.txt/query"),
        ("get/lab_ch_mjd_60001_t_s3cret", "get/query"),
        ("ftp/pub/tai/data/2025/time_transfer/twstft/ch/twch60.001", None),
        ("tw_data/tw_ch_60001.txt", None),
    ],
)
def test_a_sealed_name_is_shown_without_its_query(sealed, shown):
    sentence = "See data/fetched/example.org/{}, line 3."
    assert without_queries(sentence.format(sealed)) == sentence.format(shown or sealed)


@pytest.mark.parametrize(
    ("settings", "issued", "last_run", "expected"),
    [
        ({}, [], None, "2008-10-01 2008-12-12"),
        ({}, ["2008-06", "2008-07"], None, "2008-08-01 2008-12-12"),
        ({}, ["2008-06", "2008-08", "2008-09"], None, "2008-07-01 2008-07-31, 2008-10-01 2008-12-12"),
        ({}, [], 54650, "2008-07-01 2008-12-12"),
        ({"fetch": {"from_mjd": date(2008, 8, 1)}}, ["2008-09"], None, "2008-08-01 2008-08-31, 2008-10-01 2008-12-12"),
        ({"fetch": {"from_mjd": date(2008, 11, 20)}}, [], None, "2008-11-01 2008-12-12"),
        # MJD 54700 is 22 August, and 54679 is the 1st.
        (
            {"satellite_changes": [{"mjd": 54700}, {"mjd": 55000}]},
            ["2008-08", "2008-09"],
            None,
            "2008-08-12 2008-08-31, 2008-10-01 2008-12-12",
        ),
        ({"months": "bipm"}, ["2008-07"], None, "2008-07-27 2008-12-12"),
    ],
)
def test_the_days_that_the_next_build_needs(settings, issued, last_run, expected):
    days = needed_days(Settings.model_validate(settings), issued, last_run, mjd_of(date(2008, 12, 12)))
    spans = (" ".join(f"{moment_of(int(mjd)):%Y-%m-%d}" for mjd in span.split("-")) for span in ranges(days))
    assert ", ".join(spans) == expected


def test_gnss_files_go_to_their_places_and_are_never_replaced_by_less(tmp_path, remote, http):
    def series(first_mjd, last_mjd):
        return "mjd,ns\n" + "".join(f"{mjd}.5,1.0\n" for mjd in range(first_mjd, last_mjd + 1))

    day = cggtts_text("OP", [SatelliteTrack("G08", 54557, 960 * n, 45, 10) for n in range(5)])
    served = {
        "GZOP0154.557": day,
        "op/54557.cctf": day,
        "OP-PTB.csv": series(54550, 54560),
        "link": series(54550, 54560),
    }
    (remote / "op0804.p3").write_text(day.replace(" 54557 ", " 54570 "))
    for name, text in served.items():
        (remote / name).write_text(text)
    more = f"""
        [[fetch.cggtts]]
        url = "{http.base}/GZOP01{{MJD/1000}}.{{MJD%1000}}?t=s3cret"
        labs = ["OP"]
        [[fetch.cggtts]]
        url = "{http.base}/{{lab}}/{{MJD}}.cctf"
        [[fetch.cggtts]]
        url = "{http.base}/{{lab}}{{yy}}{{month}}.p3"
        [[fetch.series]]
        url = "{http.base}/{{LAB}}-PTB.csv"
        [[fetch.series]]
        url = "{http.base}/get?file=link"
        name = "CH-PTB_{{year}}.csv"
    """
    options = {"last": 54558, "labs": '["OP", "PTB"]', "more": more}
    assert "No CGGTTS file of PTB was there" in fetch(tmp_path, http.base, **options).stderr
    good = hashes(tmp_path / "data/gnss")
    of_op = {f"OP/{name}" for name in ("GZOP0154.557", "54557.cctf", "op0804.p3", ".gitignore")}
    assert set(good) == {*of_op, "OP-PTB.csv", "CH-PTB_2008.csv"}
    assert [request.path for request in http.requests].count("/OP-PTB.csv") == 1

    spoilt = day[:-30], day.replace(" 54557 ", " 54000 "), series(54555, 54565), "Sorry"
    for name, text in zip(served, spoilt, strict=True):
        (remote / name).write_text(text)
    told = fetch(tmp_path, http.base, status=1, **options).stderr
    assert all(why in told for why in ("middle of a line", "no track of MJD 54557", "no longer covers", "neither TFEX"))
    assert hashes(tmp_path / "data/gnss") == good
