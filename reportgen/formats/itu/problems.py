"""The kinds of fault that ITU and GNSS files have, each with its remedy."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from reportgen.basics.wording import count, listing, printable, ranges
from reportgen.records.provenance import Problem


@dataclass(frozen=True)
class Kind:
    """`fault` is false for what also happens in good files. `unit` is what one problem counts as, if not lines.

    `remedy` is for any reader of the site, and `advice` on the settings for the coordinator's log alone.
    """

    title: str
    remedy: str
    fault: bool = True
    unit: str = ""
    advice: str = ""


KINDS = {
    "file": Kind("Files that cannot be read", "Replace the file with a whole copy, or remove it."),
    "content": Kind("Files without ITU content", "Replace the file with that day's, or remove it."),
    "copies": Kind(
        "Two files for one laboratory's day that differ",
        "Remove the wrong one. Until then, only lines on which both agree are used, with the less certain CAL line.",
        unit="pair",
    ),
    "bare header": Kind(
        "Headers without data lines that give another calibration, not used",
        "Put the corrected header into the files that have the data lines, and remove this one.",
    ),
    "swapped": Kind("LOC and REM swapped, left out", "Put the file's own station first, as LOC."),
    "hhmm": Kind("Times without seconds, left out", "Write STTIME as hhmmss: 14:07 is 140700."),
    "stray": Kind("Lines far from their file's days, left out", "Correct the MJD, or delete the line."),
    "name": Kind(
        "A station with two names, so that its lines find no partner",
        "Use one name on both sides, or tell the coordinator that the station was renamed.",
        unit="station",
        advice="[renamed] in the settings joins the two names.",
    ),
    "useless": Kind("Files that can give no track", "Correct the file, or remove it if nothing was measured."),
    "line": Kind("Unreadable lines, left out", "Correct the line, or delete it."),
    "conflict": Kind("Different lines for one track, all left out", "Delete the wrong line."),
    "header": Kind(
        "Faulty CAL lines", "One for each CI: * CAL   105 TYPE: PORT ES REL  MJD: 60360  EST. UNCERT.: 0.800 ns"
    ),
    "s": Kind("The two sides disagree on S, so the track counts as uncalibrated", "Agree on S with the other side."),
    "calr": Kind("CALR values that are not opposite", "CALR(i,j) must be −CALR(j,i). Find which side is wrong."),
    "ci": Kind("The two sides disagree on the calibration", "Use the same CI and CAL line on both sides."),
    "no_calr": Kind("S = 1 without a CALR, so the track counts as uncalibrated", "Give the CALR, or set S to 9."),
    "li": Kind("The two sides disagree on LI", "Use the same LI on both sides."),
    "combined": Kind("Combined TW on one side only, left out", "Use S = 5 and combined TW on both sides or neither."),
    "no_cal": Kind(
        "A CALR without a CAL line",
        "Add the CAL line, which gives its type and uncertainty.",
        fault=False,
        unit="calibration",
    ),
    "unusual": Kind("Possible slips", "Check the date or the name.", fault=False),
    "missing": Kind("Lines without TW or REFDELAY, left out", "Give the value if it was measured.", fault=False),
    "station": Kind(
        "S = 0 needs Sagnac and transponder terms, so the track counts as uncalibrated and is never a leg",
        "Use a link calibration (S = 1), or tell the coordinator the leg's CALR.",
        fault=False,
        advice="It goes under [[legs]] in the settings.",
    ),
    "unpaired": Kind(
        "Lines without the other side's line, left out", "Add the other side's file if it has one.", fault=False
    ),
    "gnss file": Kind("GNSS files that cannot be read", "Correct the file, or remove it. Until then it checks no leg."),
    "gnss unused": Kind("GNSS files that are not used", "Until this is mended, they check no leg."),
    "gnss spare": Kind("GNSS files that are not needed", "Nothing has to be done.", fault=False),
    "gnss row": Kind("Odd rows of a GNSS series, left out", "The other rows are used.", fault=False),
    "cggtts line": Kind("Unreadable CGGTTS lines, left out", "Correct the line, or delete it."),
    "cggtts conflict": Kind("Different CGGTTS lines for one track, all left out", "Remove the wrong copy of that day."),
    "cggtts checksum": Kind("Wrong CGGTTS checksums", "The lines are used, unless they are outliers.", fault=False),
    "cggtts missing": Kind("CGGTTS lines without a value, left out", "This happens in good files too.", fault=False),
    "cggtts short": Kind("Short CGGTTS tracks, left out", "This happens in good files too.", fault=False),
    "cggtts noisy": Kind("Noisy CGGTTS tracks, left out", "This happens in good files too.", fault=False),
    "cggtts outlier": Kind("CGGTTS outliers, left out", "This happens in good files too.", fault=False),
}


def gather(kind: str, faults: Iterable[tuple[str, int, str]]) -> list[Problem]:
    """(file, line, detail) as one problem for each file and detail."""
    lines = defaultdict(set)
    for file, line, detail in faults:
        lines[file, detail].add(line)
    problems = [Problem(kind, file, sorted(numbers), detail) for (file, detail), numbers in lines.items()]
    return sorted(problems, key=lambda problem: (problem.file, problem.lines))


def by_kind(problems: Iterable[Problem]) -> dict[str, list[Problem]]:
    """The problems by their kind, the gravest first."""
    groups: dict[str, list[Problem]] = {kind: [] for kind in KINDS}
    for problem in problems:
        groups[problem.kind].append(problem)
    return {kind: group for kind, group in groups.items() if group}


def extent(problems: list[Problem]) -> str:
    """How much problems of one kind amount to, such as "3 lines in 2 files"."""
    if unit := KINDS[problems[0].kind].unit:
        # Format 1 has a missing CAL line once for each file.
        return count(len({problem.detail for problem in problems}), unit)
    lines, files = sum(len(problem.lines) for problem in problems), len({problem.file for problem in problems})
    return (f"{count(lines, 'line')} in " if lines else "") + count(files, "file")


def describe(problem: Problem, most: int) -> str:
    runs = listing(ranges(problem.lines), most)
    lines = f", {'line' if len(problem.lines) == 1 else 'lines'} {runs}" if runs else ""
    return printable(f"{problem.file}{lines}: {problem.detail}")


def summary(kind: str, problems: list[Problem], most: int) -> str:
    """A heading, up to `most` places, and the remedy."""
    is_gnss = kind.startswith(("gnss", "cggtts"))
    alike = _joined_by_reason(problems, most) if is_gnss else problems
    places = [describe(problem, most) for problem in alike[:most]]
    if len(alike) > most:
        places.append(f"and {len(alike) - most} more{'' if is_gnss else ' (`reportgen check --all` lists every one)'}")
    return "\n  ".join([f"{KINDS[kind].title} ({extent(problems)}):", *places, how_to_mend(kind)])


def _joined_by_reason(problems: list[Problem], most: int) -> list[Problem]:
    """Whole files with the same fault as one problem, since a receiver's fault is in every day's file."""
    files = defaultdict(list)
    for problem in (problem for problem in problems if not problem.lines):
        files[problem.kind, problem.detail].append(problem.file)
    whole = [Problem(kind, listing(names, most), [], detail) for (kind, detail), names in files.items()]
    return whole + [problem for problem in problems if problem.lines]


def how_to_mend(kind: str) -> str:
    return f"{KINDS[kind].remedy} {KINDS[kind].advice}".rstrip()
