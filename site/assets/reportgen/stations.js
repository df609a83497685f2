// Pointing at a station, or choosing it, brings out its links in the network's picture, the matrix and the limits.
(() => {
  "use strict";
  const page = document.querySelector(".rg"), all = (selector) => [...page.querySelectorAll(selector)];
  const matrix = page.querySelector("table.matrix"), headings = [...(matrix?.tHead.rows[0].cells ?? [])];
  for (const heading of headings.slice(1)) heading.dataset.station = heading.textContent;
  const links = all("[data-ends]").map((element) => [element, element.dataset.ends.split(" ")]);
  for (const row of matrix?.tBodies[0].rows ?? []) {
    for (const cell of row.querySelectorAll("td:has(a)")) links.push([cell, [row.cells[0], headings[cell.cellIndex]].map((th) => th.dataset.station)]);
  }
  const stations = all("[data-station]");
  let chosen = null;

  function bringOut(station) {
    const partners = new Set(links.flatMap(([, ends]) => (ends.includes(station) ? ends : [])));
    page.classList.toggle("picking", station !== null);
    for (const [element, ends] of links) element.classList.toggle("lit", ends.includes(station));
    for (const element of stations) {
      element.classList.toggle("lit", partners.has(element.dataset.station));
      element.classList.toggle("chosen", element.dataset.station === station);
    }
  }

  function choose(station) {
    chosen = station;
    for (const button of all("[data-station] > button")) button.ariaPressed = button.parentNode.dataset.station === chosen;
    bringOut(chosen);
  }

  for (const element of stations) {
    const { station } = element.dataset;
    // The tables' row headings serve the keyboard.
    if (element.matches("tbody th")) element.replaceChildren(Object.assign(document.createElement("button"), { type: "button", textContent: station, ariaPressed: false }));
    element.addEventListener("pointerenter", ({ pointerType }) => pointerType === "touch" || bringOut(station));
    element.addEventListener("pointerleave", () => bringOut(chosen));
    element.addEventListener("click", () => choose(station === chosen ? null : station));
  }
  addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
})();
