"""Kinds of evidence, and the example of a new check in the manual."""

import re

import pytest
from support import FIVE_DAYS, REPOSITORY, network, rows, run, write

from reportgen.diagnosis.checks.noise import NOISY_STATION
from reportgen.diagnosis.kinds import Kind
from reportgen.diagnosis.sentences import Words

LOAD_THE_FOLDER = """
from reportgen.diagnosis import checks
checks.__path__.append({folder!r})
exec(open(checks.__file__).read(), vars(checks))
"""


def test_the_manuals_example_is_a_whole_check(tmp_path):
    [example] = re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs/architecture.md").read_text(), re.DOTALL)
    (tmp_path / "early_ends.py").write_text(example)
    links = network()
    links["CH01-OP01"].to_mjd = FIVE_DAYS.first_mjd + 2.2
    write(tmp_path / "data", links)
    done = run(
        "calibrate", "data", "--format", "csv", cwd=tmp_path, before=LOAD_THE_FOLDER.format(folder=str(tmp_path))
    )
    in_doubt = {key: row["reason"] for key, row in rows(done.stdout).items() if row["status"] == "review"}
    assert in_doubt == dict.fromkeys([("CH01", "OP01"), ("OP01", "CH01")], "CH01–OP01 ends 3 days early")
    assert "CH01–OP01 ends 3 days early." in done.stderr


@pytest.mark.parametrize(
    ("words", "facts"), [(Words("{subjekt} moved."), ()), (Words("It moved.", "{n}"), ()), (Words("It moved."), ("n",))]
)
def test_a_wrong_blank_is_refused_where_the_kind_is_declared(words, facts):
    with pytest.raises(TypeError, match="blanks"):
        Kind("misspelt", words, facts=facts)


def test_a_kind_is_declared_once_and_needs_its_facts():
    with pytest.raises(TypeError, match="twice"):
        Kind("step", Words("Something else."))
    with pytest.raises(TypeError, match="n_links"):
        NOISY_STATION.found(n_noisy=2)
