// One triangle in depth, chosen by the address's hash. Each triangle's data is a script of its own, loaded on demand.
(() => {
  "use strict";
  if (!window.reportgen) return;
  const { draw, painted, loadScript, unpacked, figures } = reportgen;
  const byId = (id) => document.getElementById(id);
  const make = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const panel = byId("triangle"), choose = byId("choose"), bin = byId("bin");
  const [asNew, asOperated] = document.getElementsByName("view");
  const ids = [...choose.options].map((option) => option.value);
  const loaded = new Map(), residualCaption = byId("residual-caption")?.textContent;
  const first = choose.querySelector("[selected]")?.value ?? ids[0];
  const here = new URL(document.currentScript.src), seriesCode = loadScript(new URL(`triangle-series.js${here.search}`, here));
  // A page that a user has kept from an earlier version has no hash of its data.
  const loadData = (name) => loadScript(`triangles/${name}.js?v=${panel.dataset.hash ?? Date.now()}`);
  let shown = null, asked = "", viewChosen = false, legs = null;

  function mjdOf(runsText) {
    const runs = unpacked(runsText), mjd = [];
    for (let i = 0, seconds = 0; i < runs.length; i += 2) {
      for (let n = runs[i + 1]; n; n--) mjd.push((seconds += runs[i]) / 86400);
    }
    return mjd;
  }

  const traceOf = (trace) => trace && { mjd: mjdOf(trace.dt_s), ps: unpacked(trace.tens_of_ps).map((tens) => 10 * tens) };

  function shifted(view, ps) {
    const bodies = view.bodies.map(([n, meanPs, sigmaPs]) => [n, meanPs + ps, sigmaPs]);
    return { ...view, low_ps: view.low_ps + ps, high_ps: view.high_ps + ps, mean_ps: view.mean_ps + ps, bodies };
  }

  reportgen.legs = (data) => (legs = data.residuals);
  reportgen.triangle = (data) => {
    // Empty lists are left out of the script.
    for (const name of ["marked", "left_out", "operated_ps", "tau_s", "tdev_ps", "blamed", "marks", "bad_tracks"]) data[name] ??= [];
    for (const name of ["closure_ps", "amplitude_ps", "qq_ps", "qq_normal"]) data[name] = unpacked(data[name]);
    const [[, shift], ...later] = data.operated_ps;
    if (shift !== null && !later.length) data.views.operated = shifted(data.views.new, shift);
    loaded.set(data.id, { ...data, mjd: mjdOf(data.dt_s), qq_normal: data.qq_normal.map((z) => z / 100), residual: traceOf(data.residual) });
  };

  // Without scripts a triangle's address leads to its row; with them, here.
  for (const id of ids) {
    byId(id).removeAttribute("id");
    panel.prepend(make("div", { id }));
  }
  panel.hidden = false;

  function tell(text) {
    byId("notice").textContent = text;
    byId("notice").hidden = !text;
  }

  // The legs that a finding blames. They have residuals only if the link has.
  const blamedLegs = ({ id, residual, blamed }) => (residual ? blamed.filter((side) => side !== id) : []);

  function histogramCaption(name, view) {
    const ns = (ps) => `${figures.ns(ps / 1000)}\u00a0ns`;
    const without = view.n_marked ? ` with the ${view.n_marked > 1 ? `${view.n_marked} marked closures` : "marked closure"} and ${ns(view.unmarked_std_ps)} without` : ", and none is marked";
    const which = name === "new" ? "with the new CALR: " : `as operated, which is new − in force: mean = ${ns(view.mean_ps)}, `;
    const [least, most] = [Math.min, Math.max].map((end) => ns(end(...view.bodies.map(([, , sigmaPs]) => sigmaPs))));
    const sigmas = view.bodies.length ? (least === most ? least : `${least} to ${most}`) : "";
    const fit = view.bodies.length > 1 ? "The curve adds up a Gaussian for each level" : "The Gaussian is fitted to the body of the histogram";
    return `The closure ${which}N = ${view.n}, Std = ${ns(view.std_ps)}${without}. ${sigmas && `${fit}, with σ = ${sigmas}.`}`.replaceAll(" = ", "\u00a0=\u00a0");
  }

  function drawClosure(triangle) {
    const name = asOperated.checked && triangle.views.operated ? "operated" : "new";
    const view = triangle.views[name], points = figures.pointsOf(triangle, name);
    const sides = [[triangle.id, triangle.residual], ...blamedLegs(triangle).map((id) => [id, traceOf(legs[id])])];
    const residuals = sides.filter(([, residual]) => residual?.ps.length);
    tell(asked || (asOperated.checked && name === "new" ? "No CALR was in force on this link, so it has no closure as operated. This is the closure with the new CALR." : ""));
    byId("histogram-caption").textContent = histogramCaption(name, view);
    byId("residual-caption")?.replaceChildren(residuals.length ? residualCaption : "Too few other links join these stations to give this one a residual.");
    byId("series").style.setProperty("--residuals", residuals.length);
    return Promise.all([
      draw(byId("histogram"), figures.histogram(points, view, Number(bin.value))),
      draw(byId("series"), figures.series(triangle, points, view, residuals, name === "operated" && triangle.limit, byId("series").clientWidth)),
    ]);
  }

  async function show(id) {
    choose.value = id;
    try {
      if (!loaded.has(id)) await loadData(id);
      if (!legs && blamedLegs(loaded.get(id)).length) await loadData("legs");
      await seriesCode;
    } catch {
      choose.value = shown?.id ?? id;
      return tell(`The data of ${id} could not be loaded. Reload the page.`);
    }
    if (choose.value !== id) return;
    const triangle = (shown = loaded.get(id));
    // Only the closure as operated shows that a CALR in force is off.
    if (!viewChosen) (triangle.limit?.passed && triangle.views.operated ? asOperated : asNew).checked = true;
    for (const claim of panel.querySelectorAll("[data-triangles]")) claim.hidden = !claim.dataset.triangles.split(" ").includes(id);
    byId("triangle-title").textContent = triangle.title;
    byId("triangle-status").replaceChildren(
      make("span", { className: `status ${triangle.status}` }, triangle.status), `: ${triangle.reason}. `,
      make("a", { href: `${panel.dataset.root}history/${triangle.history}.html`, className: "screen-only" }, "This link's history"),
    );
    for (const place of panel.querySelectorAll("[data-fact]")) {
      place.textContent = triangle.facts[place.dataset.fact] ?? "";
      place.parentNode.hidden = !place.textContent;
    }
    document.querySelector(".miniatures [aria-current]")?.removeAttribute("aria-current");
    document.querySelector(`.miniatures [href="#${id}"]`).setAttribute("aria-current", "true");
    await drawClosure(triangle);
    // The three small charts are mostly below the screen's edge, so the first two do not wait for them.
    await painted();
    panel.dataset.closure = id;
    await new Promise((resolve) => setTimeout(resolve));
    if (shown !== triangle) return;
    await Promise.all(["periodogram", "tdev", "qq"].map((name) => draw(byId(name), figures[name](triangle))));
    panel.dataset.shown = id;
  }

  function follow() {
    const hash = location.hash.slice(1), [a, b] = hash.toUpperCase().split("-");
    const id = [hash, `${a}-${b}`, `${b}-${a}`].find((name) => ids.includes(name) && !(name !== hash && byId(hash)));
    asked = !id && /^[A-Z]\w*-[A-Z]\w*/.test(hash) ? `${a}–${b} has no triangle in this month. This is another link.` : "";
    if (id || asked || !shown) show(id ?? shown?.id ?? first);
  }

  choose.addEventListener("change", () => {
    // Not by location.hash, which would take the keyboard's focus from the list.
    history.replaceState(null, "", `#${choose.value}`);
    dispatchEvent(new HashChangeEvent("hashchange"));
  });
  for (const view of [asNew, asOperated]) view.addEventListener("change", () => (viewChosen = true));
  for (const control of [asNew, asOperated, bin]) control.addEventListener("change", () => shown && drawClosure(shown));
  addEventListener("hashchange", follow);
  follow();
})();
