// One triangle in depth, chosen by the address's hash. Each triangle's data is a script of its own, loaded on demand.
(() => {
  "use strict";
  if (!window.reportgen) return;
  const { draw, painted, loadScript, figures } = reportgen;
  const byId = (id) => document.getElementById(id);
  const make = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const panel = byId("triangle"), choose = byId("choose"), bin = byId("bin");
  const [asNew, asOperated] = document.getElementsByName("view");
  const ids = [...choose.options].map((option) => option.value);
  const loaded = new Map();
  let shown = null, asked = "";

  reportgen.triangle = (data) => loaded.set(data.id, data);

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

  function drawClosure(triangle) {
    const name = asOperated.checked && triangle.views.operated ? "operated" : "new";
    const view = triangle.views[name], points = figures.pointsOf(triangle, name);
    tell(asked || (asOperated.checked && name === "new" ? "No CALR was in force on this link, so it has no closure as operated. This is the closure with the new CALR." : ""));
    byId("histogram-caption").textContent =
      `The closure ${name === "new" ? "with the new CALR" : "as operated"}: N = ${view.n}, Std = ${figures.ns(view.std_ps / 1000)} ns` +
      (name === "new" ? "" : `, mean = ${figures.ns(view.mean_ps / 1000)} ns`) + ", and the Gaussian of that mean and Std.";
    return Promise.all([
      draw(byId("histogram"), figures.histogram(points, view, Number(bin.value))),
      draw(byId("series"), figures.series(triangle, points, view)),
    ]);
  }

  async function show(id) {
    choose.value = id;
    try {
      if (!loaded.has(id)) await loadScript(`triangles/${id}.js`);
    } catch {
      choose.value = shown?.id ?? id;
      return tell(`The data of ${id} could not be loaded. Reload the page.`);
    }
    if (choose.value !== id) return;
    const triangle = (shown = loaded.get(id));
    byId("triangle-title").textContent = triangle.title;
    byId("triangle-status").replaceChildren(
      make("span", { className: `status ${triangle.status}` }, triangle.status), `: ${triangle.reason}. `,
      make("a", { href: `${panel.dataset.root}history/${triangle.history}.html`, className: "screen-only" }, "This link's history"),
    );
    byId("facts").replaceChildren(...triangle.facts.map(([term, value]) => make("div", { className: value.length > 50 ? "wide" : "" }, make("dt", {}, term), make("dd", {}, value))));
    document.querySelector(".miniatures [aria-current]")?.removeAttribute("aria-current");
    document.querySelector(`.miniatures [href="#${id}"]`).setAttribute("aria-current", "true");
    await drawClosure(triangle);
    await painted();
    panel.dataset.closure = id;
    // The three small charts are mostly below the screen's edge, so the first two do not wait for them.
    await painted();
    if (shown !== triangle) return;
    await Promise.all(["periodogram", "tdev", "qq"].map((name) => draw(byId(name), figures[name](triangle))));
    panel.dataset.shown = id;
  }

  function follow() {
    const hash = location.hash.slice(1), [a, b] = hash.toUpperCase().split("-");
    const id = [hash, `${a}-${b}`, `${b}-${a}`].find((name) => ids.includes(name) && !(name !== hash && byId(hash)));
    asked = !id && /^[A-Z]\w*-[A-Z]\w*/.test(hash) ? `${a}–${b} has no triangle in this month. This is another link.` : "";
    if (id || asked || !shown) show(id ?? shown?.id ?? ids[0]);
  }

  choose.addEventListener("change", () => {
    // Not by location.hash, which would take the keyboard's focus from the list.
    history.replaceState(null, "", `#${choose.value}`);
    dispatchEvent(new HashChangeEvent("hashchange"));
  });
  for (const control of [asNew, asOperated, bin]) control.addEventListener("change", () => shown && drawClosure(shown));
  addEventListener("hashchange", follow);
  follow();
})();
