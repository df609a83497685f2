// The history's link × month overview: its four views, and the cells of the picture of all years.
(() => {
  "use strict";
  const all = (selector) => document.querySelectorAll(selector);

  function show(radio) {
    document.getElementById("metric-caption").textContent = radio.dataset.caption;
    for (const layer of all("[data-view]")) layer.toggleAttribute("hidden", layer.dataset.view !== radio.value);
    for (const cell of all("td[data-views]")) {
      const view = cell.dataset.views.split(" ")[radio.value];
      cell.className = `s${view[0]}`;
      cell.firstChild.textContent = view.slice(1);
    }
  }
  for (const radio of all("input[name=metric]")) {
    radio.addEventListener("change", () => {
      history.replaceState(null, "", `#${radio.parentNode.id}`);
      show(radio);
    });
    radio.checked ||= location.hash === `#${radio.parentNode.id}`;
    addEventListener("pageshow", () => radio.checked && !radio.defaultChecked && show(radio));
  }

  const grid = document.querySelector(".glance [data-months]");
  if (grid) {
    const months = grid.dataset.months.split(" "), pairs = grid.dataset.pairs.split(" ");
    const cellAt = ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(grid.getScreenCTM().inverse());
      const month = months[Math.floor(x)], pair = pairs[Math.floor(y)];
      return { month, pair, link: document.querySelector(`.overview a[href="../reports/${month}/closures.html#${pair}"]`) };
    };
    grid.addEventListener("mousemove", (event) => {
      const { month, pair, link } = cellAt(event);
      grid.querySelector("title").textContent = `${pair}, ${month}: ${link?.textContent ?? "no triangle"}`;
    });
    grid.addEventListener("click", (event) => cellAt(event).link?.click());
  }

  for (const box of all(":not(details) > [data-newest-in-view]")) box.scrollLeft = box.scrollWidth;
})();
