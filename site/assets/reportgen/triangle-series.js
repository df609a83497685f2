// A triangle in time: its closure above the residuals of its sides, with what the findings claim marked on them.
(() => {
  "use strict";
  const { ns, spaced, arrow, line } = reportgen.figures;
  const PANEL_GAP = 0.07, HOURS_3 = 0.125, MOST_LABELS = 3, LETTER_PX = 7, MARGINS_PX = 76;
  const nameOf = (id) => id.replace(/^(\w+)-(\w+)(?:-(\d+))?$/, (_, a, b, li) => `${a}–${b}${li ? ` (LI ${li})` : ""}`);
  const quantile = (values, part) => Float64Array.from(values).sort()[Math.round(part * (values.length - 1))];
  const middleOf = (mark) => (mark.from_mjd + mark.to_mjd) / 2;

  // A panel has its points, the range of its scale in ps, and the sides whose errors show there.
  function closurePanel(triangle, points, view, band) {
    const known = points.filter(({ ps }) => ps !== null), [low, high] = scaleOf(known, view.low_ps, view.high_ps);
    // The limit is kept in view unless the closures would shrink to a line.
    const reach = 4 * (high - low), limits = (band ? band.ns : []).map((value) => 1000 * value).filter((ps) => ps > low - reach && ps < high + reach);
    return { kind: "Closure", points: known, low: Math.min(low, ...limits), high: Math.max(high, ...limits), sides: triangle.sides };
  }

  function residualPanel(id, { mjd, ps }) {
    const [least, q1, q3, most] = [0.02, 0.25, 0.75, 0.98].map((part) => quantile(ps, part)), room = 1.5 * (q3 - q1) + 50;
    const points = ps.map((value, i) => ({ mjd: mjd[i], ps: value, shift: 0, kind: "Residual" }));
    const [low, high] = scaleOf(points, least - room, most + room);
    return { kind: "Residual", id, name: nameOf(id), points, low, high, sides: [id] };
  }

  // The range of the points between these bounds, and a little more.
  function scaleOf(points, lowest, highest) {
    const inside = points.map(({ ps }) => ps).filter((ps) => ps >= lowest && ps <= highest);
    const low = quantile(inside, 0), high = quantile(inside, 1), room = Math.max(0.12 * (high - low), 50);
    return [low - room, high + room];
  }

  function dots(panel, name, points, style) {
    const margin = (panel.high - panel.low) * 0.03, off = points.map(({ ps }) => (style.symbol === "circle-open" ? "" : arrow(ps, panel.low, panel.high)));
    const arrowheads = off.some(Boolean) && { symbol: off.map((shape) => shape || style.symbol), size: off.map((shape) => (shape ? 10 : style.size)) };
    return {
      type: "scatter", mode: "markers", name, legendgroup: name, cliponaxis: style.symbol !== "circle-open",
      x: points.map(({ mjd }) => mjd),
      y: points.map(({ ps }) => Math.max(panel.low - margin, Math.min(panel.high + margin, ps)) / 1000),
      text: points.map(({ mjd, ps, note }) => `${note ?? ""}${ns(ps / 1000, panel.id ? 2 : 3)} ns<br>MJD ${mjd.toFixed(3)}<br>${reportgen.dateOf(mjd)} UTC`),
      marker: { opacity: 1, line: { width: 0 }, ...style, ...arrowheads },
      hovertemplate: `%{text}<extra>${name}</extra>`,
    };
  }

  // Plotly makes and styles an element for each marker. So the many plain points are one shape, of strokes of no length
  // with round ends, and their trace is a line of no width, which is only there to be pointed at.
  function cloud(panel, yref) {
    const points = panel.points.filter(({ kind, ps }) => kind === panel.kind && !arrow(ps, panel.low, panel.high));
    const { marker, ...trace } = dots(panel, panel.kind, points, {}), color = panel.name ? "@soft" : "@data";
    const path = trace.x.map((x, i) => `M${x},${trace.y[i]}L${x},${trace.y[i]}`).join("");
    return {
      trace: { ...trace, mode: "lines", line: { color, width: 0 }, showlegend: false },
      shape: { type: "path", path, yref, layer: "between", line: { color, width: 4 } },
    };
  }

  function outliers(panel) {
    const styles = {
      "Off scale": { color: panel.id ? "@soft" : "@data", symbol: "circle", size: 4 },
      Marked: { color: "@review", symbol: "diamond", size: 9 },
      "Left out": { color: "@review", symbol: "x", size: 9 },
    };
    const kindOf = ({ kind, ps }) => (kind in styles || !arrow(ps, panel.low, panel.high) ? kind : "Off scale");
    return Object.entries(styles).flatMap(([name, style]) => {
      const own = panel.points.filter((point) => kindOf(point) === name);
      const size = own.length > 20 ? 5 : style.size;
      return own.length ? [{ ...dots(panel, name, own, { ...style, size }), ...(name === "Off scale" && { showlegend: false }) }] : [];
    });
  }

  // A leg's track enters the closures on both sides of it, so it is found in the one that it moved most, if it moved any.
  function badPoints(panel, badTracks) {
    const [q1, middle, q3] = [0.25, 0.5, 0.75].map((part) => quantile(panel.points.map(({ ps }) => ps), part));
    const offOf = ({ ps }) => Math.abs(ps - middle);
    const found = badTracks.filter(([side]) => panel.sides.includes(side)).flatMap(([side, mjd, errorNs]) => {
      const within = (days) => panel.points.filter((point) => Math.abs(point.mjd - mjd) < days);
      const own = within(0.001), moved = panel.id ? [] : within(HOURS_3).filter((point) => offOf(point) > 2 * (q3 - q1));
      const size = errorNs === null ? "" : `, ${errorNs > 0 ? "+" : ""}${ns(errorNs, 2)} ns`;
      const label = `Bad track${errorNs === null ? ", perhaps" : ""} on ${nameOf(side)}${size}`;
      return (own.length ? own : moved).sort((a, b) => offOf(b) - offOf(a)).slice(0, 1).map((point) => ({ ...point, label, note: `${label}<br>` }));
    });
    return found.sort((a, b) => offOf(b) - offOf(a));
  }

  const rings = (panel, bad) => (bad.length ? [dots(panel, "Bad track", bad, { color: "@review", symbol: "circle-open", size: 17, line: { width: 1.5 } })] : []);

  // The steps and drifts at the sizes that the findings give, laid through the points. Only the level is fitted here.
  function claimed(panel, marks) {
    const sizeOf = (mark) => (panel.id ? mark.residuals_ns[panel.id] : mark.closure_ns), own = marks.filter(sizeOf);
    if (!own.length || new Set(panel.points.map(({ shift }) => shift)).size > 1) return [];
    const done = ({ from_mjd, to_mjd }, mjd) => (mjd >= to_mjd ? 1 : mjd <= from_mjd ? 0 : (mjd - from_mjd) / (to_mjd - from_mjd));
    const shape = (mjd) => own.reduce((sum, mark) => sum + sizeOf(mark) * done(mark, mjd), 0);
    const level = quantile(panel.points.map(({ mjd, ps }) => ps / 1000 - shape(mjd)), 0.5);
    const first = panel.points[0].mjd, last = panel.points.at(-1).mjd;
    const corners = own.flatMap((mark) => [mark.from_mjd, mark.to_mjd]).filter((mjd) => mjd > first && mjd < last);
    const x = [first, ...corners.sort((a, b) => a - b), last];
    return [{ ...line("As found", x, x.map((mjd) => level + shape(mjd)), "@review", { width: 2.5 }), legendgroup: "As found" }];
  }

  // The closures on the far side of a large step are left out, and yet they are what shows the step.
  function widened(panel, [found]) {
    const levels = (found?.y ?? []).map((value) => 1000 * value), [least, most] = [Math.min(...levels), Math.max(...levels)];
    const room = Math.max((panel.high - panel.low) / 2, 0.05 * (most - least));
    return least < panel.low || most > panel.high ? { ...panel, low: Math.min(panel.low, least - room), high: Math.max(panel.high, most + room) } : panel;
  }

  function fitted(fit, points) {
    const from = points[0].mjd, to = points.at(-1).mjd;
    const x = spaced(from, to, Math.ceil((to - from) * 24));
    let index = 0;
    const trend = x.map((mjd) => {
      while (points[index + 1]?.mjd <= mjd) index++;
      const angle = Math.acos(Math.max(-1, Math.min(1, (2 * (mjd - from)) / (to - from) - 1)));
      const { shift } = points[index];
      return shift === null ? null : fit.trend_ns.reduce((sum, term, k) => sum + term * Math.cos(k * angle), shift / 1000);
    });
    const [c1, s1, c2, s2] = fit.periodic_ns;
    const wave = (phase) => c1 * Math.cos(phase) + s1 * Math.sin(phase) + c2 * Math.cos(2 * phase) + s2 * Math.sin(2 * phase);
    const both = trend.map((value, i) => (value === null ? null : value + wave(2 * Math.PI * (x[i] % 1))));
    return [line("Periodic", x, both, "@fit", { width: 0.8 }), line("Trend", x, trend, "@ink", { width: 2 })];
  }

  // A label sits on the side of its mark that has more room, or at the edge where that is too little.
  function labelAt(mjd, text, [first, last], widthPx) {
    const x = Math.min(Math.max(mjd, first), last), late = x > (first + last) / 2;
    const fits = ((late ? x - first : last - x) / (last - first)) * (widthPx - MARGINS_PX) > LETTER_PX * text.length;
    const place = fits ? { x, xanchor: late ? "right" : "left", xshift: late ? -12 : 12 } : { xref: "paper", x: 1, xanchor: "right" };
    return { ...place, text, showarrow: false, bgcolor: "@paper", font: { color: "@review", size: 12 } };
  }

  // Steps are marked through all panels, and the labels stand in rows above the closures.
  function signposts(marks, [first, last], widthPx) {
    const shapes = marks.filter(({ form }) => form === "step").map((mark) => ({
      type: "rect", x0: Math.max(mark.from_mjd, first), x1: Math.min(Math.max(mark.to_mjd, first), last), yref: "paper", y0: 0, y1: 1, layer: "below",
      fillcolor: "@review", opacity: 0.35, line: { color: "@review", width: 1.5 },
    }));
    const annotations = marks.slice(0, MOST_LABELS).map((mark, row) => ({
      ...labelAt(mark.form === "drift" ? mark.from_mjd : middleOf(mark), mark.label, [first, last], widthPx),
      yref: "paper", y: 1, yanchor: "top", yshift: -17 * row,
    }));
    return { shapes, annotations };
  }

  // Beside the worst one's ring, or just above or below it if there is no room, or other rings might be in the way.
  function badTrackLabel(panel, [point, ...others], span, widthPx) {
    const label = labelAt(point.mjd, point.label, span, widthPx), margin = (panel.high - panel.low) * 0.03;
    const y = Math.max(panel.low - margin, Math.min(panel.high + margin, point.ps)) / 1000;
    const inwards = point.ps > (panel.low + panel.high) / 2 ? -1 : 1;
    return { ...label, y, yshift: inwards * (label.xref || others.length ? 20 : 6) };
  }

  function limitLines(band, points) {
    const since = points.findLastIndex(({ shift }) => shift !== points.at(-1).shift) + 1, from = points[since].mjd, to = points.at(-1).mjd;
    return line("Limit of the CALR", [from, to, null, from, to], [band.ns[0], band.ns[0], null, band.ns[1], band.ns[1]], "@ink", { dash: "dash", width: 1.2 });
  }

  // `residuals` are [id, series] of the sides to show, and `band` is the limit of the CALR in force, if that is shown.
  function series(triangle, points, view, residuals, band, widthPx) {
    const panels = [closurePanel(triangle, points, view, band), ...residuals.map(([id, residual]) => residualPanel(id, residual))]
      .map((panel) => widened(panel, claimed(panel, triangle.marks)));
    const span = [points[0].mjd, points.at(-1).mjd], { shapes, annotations } = signposts(triangle.marks, span, widthPx);
    const layout = { shapes, annotations, xaxis: { title: { text: "MJD" }, anchor: `y${panels.length > 1 ? panels.length : ""}` } };
    const gap = panels.length > 1 ? (2 * PANEL_GAP) / panels.length : 0, height = (1 + gap) / panels.length;
    const data = panels.flatMap((panel, i) => {
      const number = i ? i + 1 : "", margin = (panel.high - panel.low) * 0.06, top = 1 - i * height;
      const forLabels = i ? 0 : 0.12 * (panel.high - panel.low) * Math.min(triangle.marks.length, MOST_LABELS);
      const range = [(panel.low - margin) / 1000, (panel.high + margin + forLabels) / 1000];
      layout[`yaxis${number}`] = { title: { text: `${panel.kind} (ns)` }, range, zeroline: true, domain: [Math.max(top - height + gap, 0), top] };
      if (panel.name) annotations.push({ xref: "paper", x: 0, yref: "paper", y: top, yanchor: "bottom", showarrow: false, text: `${panel.name} against the network` });
      const plain = cloud(panel, `y${number}`);
      shapes.push(plain.shape);
      const found = claimed(panel, triangle.marks), bad = badPoints(panel, triangle.bad_tracks);
      if (bad.length) annotations.push({ ...badTrackLabel(panel, bad, span, widthPx), yref: `y${number}` });
      // A smooth trend would only blur a step that is drawn as one.
      const fit = i || !triangle.fit ? [] : fitted(triangle.fit, points).map((trace) => ({ ...trace, visible: found.length ? "legendonly" : true }));
      const limit = !i && band ? [limitLines(band, points)] : [];
      return [plain.trace, ...outliers(panel), ...rings(panel, bad), ...found, ...limit, ...fit].map((trace) => ({ ...trace, yaxis: `y${number}` }));
    });
    data.forEach((trace, i) => (trace.showlegend ??= data.findIndex(({ name }) => name === trace.name) === i));
    const digits = Math.max(...panels.flatMap(({ low, high }) => [low, high]).map((ps) => Math.abs(ps / 1000).toFixed(0).length));
    const rowsOfKey = Math.ceil(data.filter(({ showlegend }) => showlegend).length / Math.max(Math.floor((widthPx - MARGINS_PX) / 130), 2));
    return { data, layout: { ...layout, margin: { t: 8 + 21 * Math.max(rowsOfKey, 1), l: 50 + 8 * digits } }, mjd: true };
  }

  reportgen.figures.series = series;
})();
