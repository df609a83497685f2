// What the theme leaves out of the keyboard's reach: the menu on narrow screens, and a way past the header.
(() => {
  "use strict";
  // Every release's mkdocs.yml names this script, so the jump box comes by way of it.
  const here = new URL(document.currentScript.src);
  document.head.append(Object.assign(document.createElement("script"), { src: new URL(`jump.js${here.search}`, here) }));

  const menu = document.querySelector(".md-header label[for=__drawer]");
  if (menu) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: menu.className, ariaLabel: "Menu" });
    button.setAttribute("for", "__drawer");
    button.append(...menu.childNodes);
    button.addEventListener("click", () => document.getElementById("__drawer").click());
    menu.replaceWith(button);
  }

  const heading = document.querySelector(".rg h1");
  if (heading) {
    const skip = Object.assign(document.createElement("button"), { type: "button", className: "md-skip", textContent: "Skip to content" });
    skip.addEventListener("click", () => Object.assign(heading, { tabIndex: -1 }).focus());
    document.querySelector("[data-md-component=skip]")?.append(skip);
  }
})();
