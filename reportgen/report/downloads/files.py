"""A month's and a laboratory's results as files, and the descriptions that let programs check them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from reportgen.basics.names import file_stem
from reportgen.basics.periods import DAY_S, month_name
from reportgen.basics.wording import printable, ranges
from reportgen.compat.rules import rules_of
from reportgen.formats.itu import problems
from reportgen.formats.tables import columns, output
from reportgen.formats.tables.columns import Column
from reportgen.records import Record
from reportgen.records.results import Results, Status
from reportgen.report.charts.histograms import operated_ps
from reportgen.report.downloads.leg_rows import leg_rows

SIGN = (
    "UTC(loc) − UTC(rem) = ½(TW_loc − TW_rem) + ½(ESDVAR_loc − ESDVAR_rem) "
    "+ REFDELAY_loc − REFDELAY_rem + CALR(loc, rem)"
)
_MEDIA = {"csv": "text/csv", "json": "application/json", "xlsx": output.XLSX_MEDIA_TYPE}
_NEVER_EMPTY = {
    "loc",
    "rem",
    "li",
    "n",
    "status",
    "reason",
    "method",
    "superseded",
    "simulated",
    "draft",
    "month",
    "action",
}

Files = dict[str, bytes]


def rows_of(results: Results) -> list[dict[str, Any]]:
    revision = results.issue.revision if results.issue else None
    return output.calr_rows(
        results.links, rules_of(results.format), **_marks(results), month=results.month, revision=revision
    )


def _marks(results: Results) -> dict[str, bool]:
    return {"simulated": results.simulated, "draft": results.draft}


def standing(results: Results) -> str:
    state = f"revision {results.issue.revision}, issued {results.issue.date}" if results.issue else "DRAFT"
    return f"{month_name(results.month)}, {state}" + (", SIMULATED DATA" if results.simulated else "")


def calr_files(stem: str, results: Results, rows: Sequence[output.Row]) -> Files:
    about = [f"TWSTFT link calibration, {standing(results)}", f"MJD {results.first_mjd} to {results.last_mjd}", SIGN]
    return {
        f"{stem}.csv": output.to_csv(columns.MONTH_CALR, rows).encode(),
        f"{stem}.json": output.to_json(columns.MONTH_CALR, rows).encode(),
        f"{stem}.xlsx": output.to_xlsx(columns.MONTH_CALR, rows, about, results.last_mjd),
    }


def month_files(record: Record, rows: Sequence[output.Row]) -> Files:
    results = record.results
    links = record.series.covariance_links
    covariance = [columns.COVARIANCE_LINK, *map(columns.covariance_column, links), *columns.MARKS]
    files = calr_files("calr", results, rows) | {"closures.csv": _closures(record)}
    described: dict[str, Sequence[Column]] = {"calr.csv": columns.MONTH_CALR, "closures.csv": columns.CLOSURES}
    for name, table, own_rows in (
        ("covariance.csv", covariance, _covariance_rows(record)),
        ("problems.csv", columns.PROBLEMS, _problem_rows(record)),
        ("legs.csv", columns.LEGS, leg_rows(results)),
    ):
        files[name], described[name] = output.to_csv(table, own_rows).encode(), table
    files |= _lab_tables(results, rows)
    return files | {"datapackage.json": package(results.month, [results], files, described)}


def _lab_tables(results: Results, rows: Sequence[output.Row]) -> Files:
    """Each laboratory's rows of calr.csv. One that has only legs gets the header alone."""
    own: dict[str, list[output.Row]] = {lab: [] for lab in sorted(results.labs.values())}
    for row in rows:
        own[results.labs[row["loc"]]].append(row)
    return {f"labs/{file_stem(lab)}.csv": output.to_csv(columns.MONTH_CALR, own[lab]).encode() for lab in own}


def _closures(record: Record) -> bytes:
    """closures.csv. It has nine tenths of a month's rows, so it is written directly, for speed."""
    marks = ",".join(json.dumps(mark) for mark in _marks(record.results).values())
    lines = [",".join(column.name for column in columns.CLOSURES)]
    for link in record.results.triangles:
        series = record.series.triangles[link.id]
        outliers = dict.fromkeys(series.marked, "marked") | dict.fromkeys(series.left_out, "left out")
        operated = ["" if ps != ps else "%.3f" % (ps / 1000) for ps in operated_ps(series).tolist()]
        form = f"{link.loc},{link.rem},{link.li},%.5f,%.3f,%s,%s,{marks}"
        values = zip((np.cumsum(series.dt_s) / DAY_S).tolist(), series.closure_ps, operated, strict=True)
        lines += [form % (mjd, ps / 1000, text, outliers.get(i, "")) for i, (mjd, ps, text) in enumerate(values)]
    return "\n".join([*lines, ""]).encode()


def _covariance_rows(record: Record) -> list[dict[str, Any]]:
    links, lower = record.series.covariance_links, record.series.covariance_ns2
    return [
        {"link": link, **dict(zip(map(str, links), [*lower[i], *(row[i] for row in lower[i + 1 :])], strict=True))}
        | _marks(record.results)
        for i, link in enumerate(links)
    ]


def _problem_rows(record: Record) -> list[dict[str, Any]]:
    return [
        {
            "problem": problems.KINDS[problem.kind].title,
            "file": printable(problem.file),
            "lines": " ".join(ranges(problem.lines)) or None,
            "detail": printable(problem.detail),
        }
        | _marks(record.results)
        for problem in record.provenance.problems
    ]


def package(name: str, sources: Sequence[Results], files: Files, tables: Mapping[str, Sequence[Column]]) -> bytes:
    """A Frictionless data package of files that lie beside it."""
    resources = []
    for path, content in files.items():
        suffix = path.rpartition(".")[2]
        resource: dict[str, Any] = {
            "name": path.lower().replace(".", "-"),
            "type": "table" if path in tables else "file",
            "path": path,
            "format": suffix,
            "mediatype": _MEDIA[suffix],
            "bytes": len(content),
            "hash": f"sha256:{hashlib.sha256(content).hexdigest()}",
        }
        if path in tables:
            dialect = {"header": True, "delimiter": ",", "doubleQuote": True, "lineTerminator": "\n"}
            resource |= {"encoding": "utf-8", "dialect": dialect, "schema": {"fields": list(map(_field, tables[path]))}}
        resources.append(resource)
    about = {
        "name": f"twstft-calibration-{name.lower()}",
        "title": f"TWSTFT link calibration: {standing(sources[-1])}",
        "description": SIGN,
        "simulated": any(results.simulated for results in sources),
        "draft": any(results.draft for results in sources),
    }
    return (json.dumps(about | {"resources": resources}, separators=(",", ":")) + "\n").encode()


def _field(column: Column) -> dict[str, str]:
    described = {"name": column.name, "type": column.type, "description": column.description, "unit": column.unit}
    return {key: value for key, value in described.items() if value}


def json_schema() -> bytes:
    properties: dict[str, dict[str, Any]] = {
        column.name: {
            "type": column.type if column.name in _NEVER_EMPTY else [column.type, "null"],
            "description": column.description + (f" In {column.unit}." if column.unit else ""),
        }
        for column in columns.MONTH_CALR
    }
    properties["status"]["enum"] = list(get_args(Status))
    properties["action"]["enum"] = list(get_args(output.Action))
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "CALR values of TWSTFT links",
        "description": f"A row for each direction of each link. Later versions may add properties. {SIGN}",
        "type": "array",
        "items": {"type": "object", "required": list(properties), "properties": properties},
    }
    return (json.dumps(schema, indent=1, ensure_ascii=False) + "\n").encode()
