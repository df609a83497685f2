"""extent.json: how much a published draft rests on, so that the next build can tell if it would publish less."""

from pydantic import BaseModel

from reportgen.basics.names import LinkId
from reportgen.records.provenance import Provenance
from reportgen.records.results import Results

FILE_NAME = "extent.json"
# Enough of a hash to know a file that has been moved.
HASH_DIGITS = 12


class Extent(BaseModel):
    """`hashes` are the input files', by name. `gnss_sources` are the series and folders used, by name in data/gnss/."""

    n_lines: int
    n_tracks: int
    stations: list[str]
    pairs_with_calr: list[LinkId]
    in_review: list[LinkId]
    gnss_sources: list[str]
    hashes: dict[str, str]

    @classmethod
    def of(cls, results: Results, provenance: Provenance) -> "Extent":
        gnss_files = [file.name for file in provenance.inputs if file.kind in ("gnss", "gnss comparison")]
        return cls(
            n_lines=provenance.n_lines,
            n_tracks=sum(map(sum, provenance.coverage.values())),
            stations=sorted(provenance.stations_with_tracks),
            pairs_with_calr=sorted({link.pair for link in results.links if link.calr_ns is not None}),
            in_review=[link.id for link in results.links if link.status == "review"],
            gnss_sources=sorted({name.split("/")[2] for name in gnss_files}),
            hashes={file.name: (file.used_sha256 or file.sha256)[:HASH_DIGITS] for file in provenance.inputs},
        )
