// Joins a month's pages into one, so that the site need not hold them twice.
(async () => {
  "use strict";
  const charts = new URL("charts.js", document.currentScript.src);

  const contentOf = (page) =>
    new Promise((resolve) => {
      const frame = Object.assign(document.createElement("iframe"), { src: `${page}?part`, hidden: true });
      addEventListener("message", ({ source, data }) => source === frame.contentWindow && resolve(data));
      document.body.append(frame);
    });

  await Promise.all([...document.querySelectorAll(".part")].map(async (part) => {
    const template = Object.assign(document.createElement("template"), { innerHTML: await contentOf(part.dataset.page) });
    const all = (selector) => template.content.querySelectorAll(selector);
    for (const unwanted of all("#triangle, .controls, .screen-only, noscript")) unwanted.remove();
    for (const element of all("[id]")) element.removeAttribute("id");
    for (const link of all("a[href^='#']")) link.href = part.dataset.page + link.getAttribute("href");
    for (const heading of all("h2")) heading.replaceWith(Object.assign(document.createElement("h3"), { textContent: heading.textContent }));
    part.append(template.content);
  }));

  if (document.querySelector(".chart")) document.head.append(Object.assign(document.createElement("script"), { src: charts }));
  Object.assign(document.getElementById("print"), { hidden: false, onclick: () => print() });
})();
