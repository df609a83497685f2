"""A period's GNSS links from the series in a project's files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from reportgen.basics.errors import InputError
from reportgen.basics.names import lab_of, parse_pair
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.calibration import joining
from reportgen.formats.gnss.series import Ends, GnssSeries, in_column, undated
from reportgen.month.gnss.folder import PLACE, GnssFolder
from reportgen.records.provenance import Problem


def series_links(folder: GnssFolder, period: Period, method: Method) -> tuple[dict[Ends, GnssSeries], list[Problem]]:
    """Each link's files joined, by its laboratories in either order; and why other files give no link."""
    pieces, problems = defaultdict(list), []
    for in_file in folder.series([entry for entry in folder.entries if entry.kind == "series"]):
        try:
            for series in _links_in_file(in_file, method):
                if series.ends and len((piece := series.within(period)).t_s):
                    piece = piece if series.ends[0] < series.ends[1] else piece.reversed()
                    pieces[min(series.ends), max(series.ends)].append(piece)
        except InputError as error:
            problems.append(Problem("gnss unused", in_file[0].files[0], [], str(error)))
    links = {ends: joining.join(own, method.thresholds.max_gap_s) for ends, own in sorted(pieces.items())}
    return links | {(b, a): series.reversed() for (a, b), series in links.items()}, problems


def directed(series: GnssSeries, directions: Mapping[str, str]) -> GnssSeries:
    """With the ends that [gnss] gives its file, by name or by a pattern such as ippp/*.tfex."""
    name = series.files[0].removeprefix(f"{PLACE}/")
    pair = directions.get(name) or next((pair for key, pair in directions.items() if fnmatchcase(name, key)), None)
    return replace(series, ends=parse_pair(pair)) if pair else series


def _links_in_file(in_file: Sequence[GnssSeries], method: Method) -> Iterator[GnssSeries]:
    """One series for each link, with laboratories as its ends."""
    # A header that names a system's time outweighs the settings. A file's name does not.
    links = [series for series in in_file if not (series.is_tfex and series.system_time)]
    by_pair = defaultdict(list)
    for series in links:
        by_pair[frozenset(series.ends or ())].append(series)
    chosen = [_column(columns, method.gnss_options.column) for columns in by_pair.values()]
    if len(chosen) == 1:
        chosen = [directed(chosen[0], method.gnss)]
    usable = [series for series in chosen if series.ends and not series.system_time]
    if not usable:
        raise InputError(_why_no_link([*chosen, *in_file][0], method.pivot))
    for series in usable:
        a, b = (lab_of(end, method.aliases) for end in series.ends or ())
        if a != b:
            yield replace(series, ends=(a, b))


def _column(columns: Sequence[GnssSeries], label: str | None) -> GnssSeries:
    """A constant offset matters neither to a bridge nor to a leg's check, so the first serves unless one is set."""
    return in_column(columns, label) if label and len(columns) > 1 else columns[0]


def _why_no_link(series: GnssSeries, pivot: str) -> str:
    if series.system_time:
        return f"it holds a clock minus {series.system_time}, which is no link. Give UTC(A) − UTC(B), or CGGTTS files"
    key = undated(series.files[0]).removeprefix(f"{PLACE}/")
    return (
        "it does not say which laboratory is subtracted from which. "
        f'For UTC(OP) − UTC({pivot}), put "{key}" = "OP-{pivot}" under [gnss] in the settings'
    )
