// The legs' charts, from the series that report/pages/legs_page.py packs.
(() => {
  "use strict";
  const MINUTES_A_DAY = 1440;

  let queue = Promise.resolve();

  function epochsOf(runs) {
    let minute = 0;
    return runs.flatMap(([interval, times]) => Array.from({ length: times }, () => (minute += interval) / MINUTES_A_DAY));
  }

  // A bad track of microseconds would flatten the rest, so the scale is that of all but the wildest.
  function rangeOf(values) {
    const sorted = [...values].sort((a, b) => a - b), few = Math.floor(sorted.length / 50);
    const low = sorted[few], high = sorted.at(-1 - few), reach = Math.max(high - low, 1);
    const from = Math.max(sorted[0], low - 2 * reach), to = Math.min(sorted.at(-1), high + 2 * reach);
    return [from - reach / 6, to + reach / 3];
  }

  function shapeOf({ from_mjd, to_mjd, is_drift }) {
    const middle = (from_mjd + to_mjd) / 2, whole = { yref: "paper", y0: 0, y1: 1 };
    return is_drift
      ? { ...whole, type: "rect", x0: from_mjd, x1: to_mjd, layer: "below", fillcolor: "@review", opacity: 0.12, line: { width: 0 } }
      : { ...whole, type: "line", x0: middle, x1: middle, line: { color: "@review", width: 1.5, dash: "dash" } };
  }

  function figureOf({ title, minutes, unit_ps, base, steps, marks }) {
    const x = epochsOf(minutes), y = reportgen.unpacked(steps).map((step) => ((base + step) * unit_ps) / 1000), range = rangeOf(y);
    const label = { yref: "paper", yanchor: "top", showarrow: false, bgcolor: "@paper", font: { size: 11, color: "@review" } };
    const annotations = marks.map((mark, row) => {
      const middle = (mark.from_mjd + mark.to_mjd) / 2;
      const xanchor = mark.is_drift ? "center" : middle > (x[0] + x.at(-1)) / 2 ? "right" : "left";
      return { ...label, x: middle, y: 1 - 0.11 * (row % 3), xanchor, text: mark.label };
    });
    const off = y.filter((ns) => ns < range[0] || ns > range[1]).length;
    if (off) annotations.push({ ...label, xref: "paper", x: 1, xanchor: "right", y: 0, yanchor: "bottom", text: `${off} off scale` });
    return {
      mjd: true,
      data: [{ type: "scatter", mode: "markers", x, y, marker: { color: "@data", size: 4 }, hovertemplate: "MJD %{x:.2f}: %{y:.2f} ns<extra></extra>" }],
      layout: {
        showlegend: false, margin: { t: 10 }, shapes: marks.map(shapeOf), annotations,
        xaxis: { title: { text: "MJD" } }, yaxis: { title: { text: title }, range },
      },
    };
  }

  // One chart at a time, so that the page answers meanwhile, and those in view first.
  const waiting = [];
  async function drawNext() {
    const distance = (chart) => Math.abs(chart.getBoundingClientRect().top - innerHeight / 2);
    const chart = waiting.sort((a, b) => distance(a) - distance(b)).shift();
    await reportgen.draw(chart, figureOf(JSON.parse(chart.dataset.series)));
    await new Promise((resolve) => setTimeout(resolve));
  }
  customElements.define("leg-chart", class extends HTMLElement {
    connectedCallback() {
      waiting.push(this);
      queue = queue.then(drawNext);
    }
  });
})();
