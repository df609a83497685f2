"""Format 1 sealed advice on the settings inside its sentences. Readers have no settings, so pages leave it out."""

from dataclasses import replace

from reportgen.records.results import Results

_ADVICE = (
    " (the setting is u_ns under [[legs]])",
    ", or give u_ns under [[legs]] in the settings",
    ", or give the leg's CALR under [[legs]] in the settings",
    ", or use fewer days under [[satellite_changes]] in the settings",
    ", or remove the change from the settings if every leg's CALR is right",
    ": to bridge them, add the date under [[satellite_changes]] in the settings",
    " Bridge it under [[satellite_changes]] in the settings, or confirm its CALR under [[legs]].",
    " Use `reportgen align`, or give it under [[legs]] in the settings.",
    " Check the date, or set renumber if the files kept the LI.",
)


def without_advice(text: str) -> str:
    for advice in _ADVICE:
        text = text.replace(advice, "")
    return text


def for_readers(results: Results) -> Results:
    """The month as its pages give it. Downloads keep the words that were sealed."""
    if results.format > 1:
        return results
    return replace(
        results,
        findings=[replace(finding, text=without_advice(finding.text)) for finding in results.findings],
        links=[replace(link, reason=without_advice(link.reason)) for link in results.links],
    )
