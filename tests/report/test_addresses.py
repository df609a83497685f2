"""Where a finding's evidence is, in today's records and in those that sealed an address."""

import json
from dataclasses import replace

import pytest
from support import REPOSITORY

from reportgen.archive.store import load
from reportgen.report.pages.addresses import evidence_address, located


@pytest.mark.parametrize(
    "path", sorted(REPOSITORY.glob("tests/frozen/format-[12]*/archive/*/r*")), ids=lambda path: path.parts[-4]
)
def test_old_findings_lead_where_they_were_issued_to_lead(path):
    sealed = [finding["evidence"] for finding in json.loads((path / "results.json").read_text())["findings"]]
    results = load(path).results
    assert [evidence_address(located(finding, results), "../../", "") for finding in results.findings] == sealed
    if results.format == 2:
        # Release 0.2 chose the triangle by the same rule.
        afresh = [located(replace(finding, shown_on=""), results) for finding in results.findings]
        assert [evidence_address(finding, "../../", "") for finding in afresh] == sealed
