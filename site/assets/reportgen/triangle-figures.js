// One triangle's data as Plotly figures. Fits and spectra come ready made; values arrive in ps and are shown in ns.
(() => {
  "use strict";
  if (!window.reportgen) return;
  const title = (text) => ({ title: { text } });
  const ns = (value, decimals = 3) => value.toFixed(decimals).replace("-", "−");
  const spaced = (from, to, n) => Array.from({ length: n + 1 }, (_, i) => from + ((to - from) * i) / n);
  const arrow = (ps, low, high) => (ps < low ? "triangle-down" : ps > high ? "triangle-up" : "");
  const line = (name, x, y, color, more) => ({ type: "scatter", mode: "lines", name, x, y, hoverinfo: "skip", line: { color, width: 1.5, ...more } });

  function pointsOf(triangle, viewName) {
    const marked = new Set(triangle.marked), leftOut = new Set(triangle.left_out), runs = new Map(triangle.operated_ps);
    let offset = null;
    return triangle.closure_ps.map((ps, i) => {
      if (runs.has(i)) offset = runs.get(i);
      const shift = viewName === "new" ? 0 : offset;
      const kind = leftOut.has(i) ? "Left out" : marked.has(i) ? "Marked" : "Closure";
      return { mjd: triangle.mjd[i], shift, ps: shift === null ? null : ps + shift, kind };
    });
  }

  // As in the paper, bins are centred on multiples of their width.
  function binned(points, view, widthPs) {
    const inside = points.filter(({ ps, kind }) => ps !== null && kind !== "Left out" && ps >= view.low_ps && ps <= view.high_ps);
    const numbers = inside.map(({ ps }) => Math.floor(ps / widthPs + 0.5));
    const first = numbers.reduce((a, b) => Math.min(a, b)), counts = [];
    for (const number of numbers) counts[number - first] = (counts[number - first] ?? 0) + 1;
    return [first, Array.from(counts, (count) => count ?? 0)];
  }

  function histogram(points, view, widthPs) {
    const [first, counts] = binned(points, view, widthPs);
    const width = widthPs / 1000, bodies = view.bodies.filter(([, , sigmaPs]) => sigmaPs > 0);
    const low = view.low_ps / 1000 - width / 2, high = view.high_ps / 1000 + width / 2, margin = (high - low) * 0.08;
    const data = [{
      type: "bar", name: "Closures", x: counts.map((_, i) => (first + i) * width), y: counts, width: width * 0.92,
      marker: { color: "@data" }, hovertemplate: `%{y} in the bin at %{x:.3f} ns<extra></extra>`,
    }];
    if (bodies.length) {
      const gaussian = (ps, [n, meanPs, sigmaPs]) => n * Math.min(widthPs / (sigmaPs * Math.sqrt(2 * Math.PI)), 1) * Math.exp(-(((ps - meanPs) / sigmaPs) ** 2) / 2);
      const x = spaced(low, high, 120 * bodies.length), y = x.map((value) => bodies.reduce((sum, body) => sum + gaussian(1000 * value, body), 0));
      data.push(line(bodies.length > 1 ? "A Gaussian for each level" : "Gaussian of the body", x, y, "@ink"));
    }
    const annotations = [];
    for (const [sign, edge, limit] of [[-1, low, view.low_ps], [1, high, view.high_ps]]) {
      const beyond = points.filter(({ ps }) => ps !== null && sign * (ps - limit) > 0).map(({ ps }) => ps / 1000);
      if (!beyond.length) continue;
      const farthest = beyond.reduce((a, b) => (sign * a > sign * b ? a : b));
      const text = `${beyond.length} off scale,<br>${beyond.length > 1 ? "to" : "at"} ${ns(farthest, 1)} ns`;
      const x = edge + (sign * margin) / 2;
      data.push({
        type: "bar", name: "Off scale", showlegend: false, x: [x], y: [beyond.length], width: margin * 0.6,
        marker: { color: "@review" }, hovertemplate: `${text}<extra></extra>`,
      });
      const side = sign < 0 ? "left" : "right";
      annotations.push({ x, y: beyond.length, text, ax: 0, ay: -70, xanchor: side, align: side, bgcolor: "@paper", arrowcolor: "@review", arrowwidth: 1, font: { color: "@review", size: 11 } });
    }
    const xaxis = { ...title("Closure (ns)"), range: [low - margin, high + margin] };
    return { data, layout: { xaxis, yaxis: { ...title(`Closures per ${widthPs} ps`), rangemode: "nonnegative" }, barmode: "overlay", hovermode: "x", annotations } };
  }

  // The page sets these axes' titles. Plotly would measure every tick label to place them.
  const small = (data, { title: x, ...xaxis }, { title: y, ...yaxis }) => ({ data, titles: { x: x.text, y: y.text }, layout: { xaxis, yaxis, showlegend: false, margin: { t: 8 } } });

  function periodogram({ amplitude_ps, frequency_step_per_day }) {
    const trace = line("", amplitude_ps.map((_, i) => (i + 1) * frequency_step_per_day), amplitude_ps.map((ps) => ps / 1000), "@data", { width: 1.2 });
    const hover = { hoverinfo: "all", hovertemplate: "%{y:.3f} ns at %{x:.3f} per day<extra></extra>" };
    return small([{ ...trace, ...hover }], title("Frequency (cycles per day)"), { ...title("Amplitude (ns)"), rangemode: "tozero" });
  }

  function tdev({ tau_s, tdev_ps }) {
    const hours = tau_s.map((s) => s / 3600), values = tdev_ps.map((ps) => ps / 1000);
    const white = line("", hours, hours.map((h) => values[0] * Math.sqrt(hours[0] / h)), "@soft", { dash: "dot", width: 1 });
    const own = { ...line("", hours, values, "@data"), mode: "lines+markers", hoverinfo: "all", hovertemplate: "%{y:.3f} ns at %{x:.3~g} h<extra></extra>" };
    const decades = [0.0001, 0.001, 0.01, 0.1, 1, 10].flatMap((decade) => [decade, 2 * decade, 5 * decade]);
    return small([white, own], { ...title("Averaging time (h)"), type: "log", tickvals: hours, tickformat: ".3~g" }, { ...title("TDEV (ns)"), type: "log", tickvals: decades, tickformat: "~g" });
  }

  function qq({ qq_normal, qq_ps, views: { new: { low_ps, high_ps } } }) {
    const values = qq_ps.map((ps) => Math.max(low_ps, Math.min(high_ps, ps)) / 1000);
    const off = qq_ps.map((ps) => arrow(ps, low_ps, high_ps));
    const marker = { color: off.map((shape) => (shape ? "@review" : "@data")), symbol: off.map((shape) => shape || "circle"), size: off.map((shape) => (shape ? 10 : 5)), line: { width: 0 } };
    // The line goes through the quartiles, where outliers have no say.
    const lower = Math.max(qq_normal.findIndex((z) => z >= -0.68), 0), upper = qq_normal.findLastIndex((z) => z <= 0.68);
    const slope = (values[upper] - values[lower]) / (qq_normal[upper] - qq_normal[lower] || 1);
    const ends = [qq_normal[0], qq_normal.at(-1)];
    const data = [
      line("", ends, ends.map((z) => values[lower] + slope * (z - qq_normal[lower])), "@soft", { width: 1 }),
      { type: "scatter", mode: "markers", x: qq_normal, y: values, marker, text: qq_ps.map((ps) => ns(ps / 1000)), hovertemplate: "%{text} ns at %{x} σ<extra></extra>" },
    ];
    return small(data, title("Gaussian quantile (σ)"), title("Closure (ns)"));
  }

  reportgen.figures = { ns, spaced, arrow, line, pointsOf, histogram, periodogram, tdev, qq };
})();
