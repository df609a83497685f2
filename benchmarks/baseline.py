"""The obvious script: pandas on each file, a plotly page for each triangle, and MkDocs Material.

usage: baseline.py FOLDER, where FOLDER/data has a folder for each month
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

FIELDS = "loc rem li mjd sttime ntl tw drms smp atl refdelay rsig ci s calr esdvar esig tmp hum pres"
PIVOT = "PTB04"


def links_of(month: Path):
    files = sorted(month.glob("*/*"))
    lines = pd.concat(pd.read_table(path, sep=r"\s+", comment="*", names=FIELDS.split()) for path in files)
    lines["esdvar"] = lines.esdvar.where(lines.esdvar < 9999, 0)
    both = lines.merge(lines, left_on=["loc", "rem", "mjd", "sttime"], right_on=["rem", "loc", "mjd", "sttime"])
    both["t"] = both.mjd + (both.sttime // 10000 + both.sttime // 100 % 100 / 60) / 24
    both["raw"] = ((both.tw_x - both.tw_y) / 2 + both.refdelay_x - both.refdelay_y) * 1e9
    both["raw"] += (both.esdvar_x - both.esdvar_y) / 2
    return {ends: link.sort_values("t") for ends, link in both.groupby(["loc_x", "rem_x"])}


def main(root: Path):
    docs = root / "docs"
    docs.mkdir()
    (docs / "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")
    (docs / "index.md").write_text("# Report\n")
    for month in sorted((root / "data").iterdir()):
        links = links_of(month)
        (docs / month.name).mkdir()
        for (a, b), link in links.items():
            if a > b or PIVOT in (a, b):
                continue
            first, second = (
                np.interp(link.t, leg.t, leg.raw + leg.calr_x) for leg in (links[a, PIVOT], links[b, PIVOT])
            )
            x = first - second - link.raw
            figures = [go.Figure(go.Histogram(x=x - x.mean())), go.Figure(go.Scatter(x=link.t, y=x - x.mean()))]
            charts = "\n\n".join(figure.to_html(full_html=False, include_plotlyjs=False) for figure in figures)
            text = f'# {a}-{b}\n\nCALR {x.mean():.3f} ns\n\n<script src="../plotly.min.js"></script>\n\n{charts}\n'
            (docs / month.name / f"{a}-{b}.md").write_text(text)
    (root / "mkdocs.yml").write_text(
        "site_name: Baseline\nsite_dir: public\nuse_directory_urls: false\ntheme: material\n"
    )
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--quiet"], cwd=root, check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
