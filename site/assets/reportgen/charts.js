// Draws Plotly figures in the page's colours. plotly.js is large, so it is loaded only by pages that have a chart.
(() => {
  "use strict";
  const here = new URL(document.currentScript.src), library = new URL(`../generated/plotly.min.js${here.search}`, here);
  const MJD_OF_1970 = 40587;
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "toImage"],
  };
  const AXIS = {
    gridcolor: "@rule", linecolor: "@soft", zerolinecolor: "@soft", tickcolor: "@soft",
    showline: true, zeroline: false, ticks: "outside", ticklen: 3, exponentformat: "none",
    // Otherwise each label is measured, to hide it at an edge or to turn it, which is a fifth of a chart's time.
    ticklabeloverflow: "allow", tickangle: 0,
  };
  const drawn = new Map();

  const loadScript = (source) =>
    new Promise((resolve, reject) => {
      document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve, onerror: reject }));
    });
  // A tab in the background paints nothing, so the wait is bounded.
  const painted = () => new Promise((resolve) => [requestAnimationFrame(() => setTimeout(resolve)), setTimeout(resolve, 300)]);
  const ready = painted().then(() => loadScript(library));

  const dateOf = (mjd) => new Date(Math.round((mjd - MJD_OF_1970) * 86400) * 1000).toISOString().slice(0, 16).replace("T", " ");

  // The reverse of charts/packing.py, without bit operations, which stop at 32 bits.
  function unpacked(text) {
    const numbers = [];
    let unsigned = 0, weight = 1;
    for (let i = 0; i < text.length; i++) {
      const bits = text.charCodeAt(i) - 63;
      unsigned += (bits % 32) * weight;
      weight *= 32;
      if (bits >= 32) continue;
      numbers.push(unsigned % 2 ? -(unsigned + 1) / 2 : unsigned / 2);
      [unsigned, weight] = [0, 1];
    }
    return numbers;
  }

  function mjdTicks([from, to], width) {
    const step = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000].find((days) => (to - from) / days <= width / 105) ?? 5000;
    const tickvals = [];
    const last = to - (20 * (to - from)) / width;  // A later date would be cut off.
    for (let mjd = Math.ceil(from / step) * step; mjd <= last; mjd += step) tickvals.push(mjd);
    return { tickvals, ticktext: tickvals.map((mjd) => `${mjd}<br>${dateOf(mjd).slice(step < 1 ? 5 : 0, step < 1 ? 16 : 10)}`) };
  }

  function themed(figure) {
    const style = getComputedStyle(document.body);
    const text = JSON.stringify(figure).replace(/"@([a-z]+)"/g, (_, name) => JSON.stringify(style.getPropertyValue(`--rg-${name}`).trim()));
    return JSON.parse(text);
  }

  function plot(element, figure) {
    // Where a server forbids our styles, Plotly's layers would not lie on each other, and labels would stand at wrong values.
    if (!element.isConnected || !getComputedStyle(element).getPropertyValue("--rg-ink")) return;
    const { clientWidth: width, clientHeight: height } = element, family = getComputedStyle(element).fontFamily;
    const axis = (given) => ({ ...AXIS, ...given, title: given.title && { standoff: 6, ...given.title } });
    const { margin, ...own } = figure.layout;
    const { data, layout } = themed({
      data: figure.data,
      layout: {
        paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
        font: { family, size: 12, color: "@ink" },
        // Margins that fit themselves would have each chart drawn several times over.
        margin: { l: 58, r: 18, t: width < 480 ? 44 : 26, b: figure.mjd ? 58 : 44, autoexpand: false, ...margin },
        showlegend: true, separators: ".",
        legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 }, traceorder: "normal" },
        modebar: { orientation: "v", bgcolor: "@paper", color: "@soft", activecolor: "@ink" },
        hoverlabel: { bgcolor: "@paper", bordercolor: "@soft", font: { color: "@ink" } },
        width, height,
        ...own,
        ...Object.fromEntries(["xaxis", "yaxis", ...Object.keys(own).filter((key) => /^yaxis\d/.test(key))].map((key) => [key, axis(own[key])])),
      },
    });
    if (figure.mjd) {
      const all = data.flatMap((trace) => trace.x).filter((mjd) => mjd !== null);
      layout.xaxis.range ??= [all.reduce((a, b) => Math.min(a, b)) - 0.3, all.reduce((a, b) => Math.max(a, b)) + 0.3];
      Object.assign(layout.xaxis, mjdTicks(layout.xaxis.range, layout.width));
    }
    Object.assign(element.dataset, figure.titles);
    return Plotly.react(element, data, layout, CONFIG);
  }

  async function draw(element, figure) {
    if (figure.height) element.style.height = `${figure.height}px`;
    await ready;
    const first = !drawn.has(element);
    drawn.set(element, figure);
    await plot(element, figure);
    if (first && figure.mjd && element.on) {
      // After a zoom, the ticks still give both MJD and date.
      element.on("plotly_relayout", (change) => {
        if ("xaxis.tickvals" in change) return;
        const ticks = mjdTicks(element.layout.xaxis.range, element.clientWidth);
        Plotly.relayout(element, { "xaxis.tickvals": ticks.tickvals, "xaxis.ticktext": ticks.ticktext });
      });
    }
  }

  const redraw = () => drawn.forEach((figure, element) => plot(element, figure));
  new MutationObserver(redraw).observe(document.body, { attributeFilter: ["data-md-color-scheme"] });
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) redraw();
    width = innerWidth;
  });
  matchMedia("print").addEventListener("change", redraw);

  for (const source of document.querySelectorAll(".chart > script")) draw(source.parentNode, JSON.parse(source.textContent));

  window.reportgen = { draw, painted, loadScript, dateOf, unpacked };
})();
