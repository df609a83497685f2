// Controls that any page may have. Each page is complete without them.
(() => {
  "use strict";
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  // The theme marks a section only on the page that its navigation lists.
  for (const link of all(".md-tabs__item:not(:first-child) > a[href$='index.html']")) {
    if (location.href.startsWith(new URL(".", link.href))) link.parentNode.classList.add("md-tabs__item--active");
  }

  for (const control of all("[data-needs-script]")) control.hidden = false;

  // A table that fits its box scrolls with the page, its headings under the page's header. A wider one scrolls in the box.
  const fitting = new ResizeObserver((changes) => {
    const boxes = changes.map(({ target }) => target.closest(".scroll"));
    const fits = boxes.map((box) => box.firstElementChild.offsetWidth <= box.clientWidth + 1);
    requestAnimationFrame(() => boxes.forEach((box, i) => box.classList.toggle("fits", fits[i])));
  });
  for (const table of all(".scroll > table")) [table, table.parentNode].forEach((element) => fitting.observe(element));

  // A line breaks neither within a link's name or a date, nor between a number and its unit.
  const WHOLE = /(\b\w{1,12}–\w{1,12}\b|\d{4}-\d\d-\d\d|MJD [\d.]*\d|[+−]?[\d.]*\d ns\b|TW − GNSS|pivot \w{1,12}\b)/;
  for (const element of all(".findings span, .events span, .head p, .verdict, p.mark, td.wrap")) {
    for (const text of [...element.childNodes].filter((node) => node instanceof Text && WHOLE.test(node.data))) {
      const unbroken = (textContent) => Object.assign(document.createElement("span"), { className: "whole", textContent });
      text.replaceWith(...text.data.split(WHOLE).map((part, i) => (i % 2 ? unbroken(part) : part)));
    }
  }

  for (const readout of all(".readout")) {
    const read = ({ target }) => (readout.textContent = target.closest("a[title]")?.title ?? readout.textContent);
    for (const type of ["pointerover", "focusin"]) readout.parentNode.addEventListener(type, read);
  }

  const valueOf = (cell) => {
    const text = (cell?.textContent ?? "").trim();
    const number = /^[±+−]?\d/.test(text) ? parseFloat(text.replace("−", "-").replace("±", "")) : NaN;
    return text === "–" || text === "" || cell.colSpan > 1 ? null : Number.isNaN(number) ? text : number;
  };
  const cellAt = (row, column) => {
    let end = 0;
    return [...row.cells].find((cell) => (end += cell.colSpan) > column);
  };
  function sortBy(table, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].map((row) => [valueOf(cellAt(row, heading.cellIndex)), row]);
    // Unknown values come last either way.
    rows.sort(([a], [b]) => (a === null) - (b === null) || sign * ((a > b) - (a < b)));
    table.tBodies[0].append(...rows.map(([, row]) => row));
  }
  for (const table of all("table.sortable")) {
    for (const heading of table.tHead.rows[0].cells) {
      const button = Object.assign(document.createElement("button"), { type: "button", title: "Sort" });
      button.append(...heading.childNodes);
      heading.append(button);
      heading.addEventListener("click", () => sortBy(table, heading));
    }
  }

  for (const select of all("select[data-filter]")) {
    const filter = () => {
      for (const row of all("tr[data-labs]")) {
        row.hidden = select.value !== "" && !row.dataset.labs.split(" ").includes(select.value);
      }
    };
    select.addEventListener("change", filter);
    addEventListener("pageshow", filter);
  }

  for (const button of all("button[data-copy]")) {
    button.addEventListener("click", async () => {
      const source = button.previousElementSibling;
      let copied = true;
      try {
        await navigator.clipboard.writeText(source.textContent);
      } catch {
        // Plain http has no clipboard interface.
        getSelection().selectAllChildren(source);
        copied = document.execCommand("copy");
      }
      button.textContent = copied ? "Copied" : "Press Ctrl+C";
      setTimeout(() => (button.textContent = "Copy"), 2000);
    });
  }

  // A download keeps its plain address for scripts to use. A reader must not get an earlier revision's from the cache.
  for (const link of all("a[download]")) link.addEventListener("click", () => (link.search = `at=${Date.now()}`));

  const keepHash = () => {
    for (const link of all("a[data-keep-hash]")) link.href = link.getAttribute("href").split("#")[0] + location.hash;
  };
  addEventListener("hashchange", keepHash);
  keepHash();

  document.getElementById("print")?.addEventListener("click", () => print());
  addEventListener("beforeprint", () => all(".rg details").forEach((details) => (details.open = true)));
})();
