// The box in the header that jumps to a link, laboratory or month. report/pages/places.py lists the places.
(() => {
  "use strict";
  const header = document.querySelector(".md-header__inner");
  if (!header) return;
  const here = new URL(document.currentScript.src), top = new URL("../../", here);
  const MOST_SHOWN = 9, FEW = 3;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  const box = make("div", { className: "rg-jump", role: "search" });
  box.innerHTML = `<input type="text" role="combobox" aria-label="Jump to a link, laboratory or month" placeholder="Link, laboratory or month"
    aria-autocomplete="list" aria-expanded="false" aria-controls="rg-places" autocomplete="off" autocapitalize="characters" spellcheck="false" enterkeyhint="go">
    <div hidden><ul id="rg-places" role="listbox" aria-label="Places"></ul><p role="status"></p></div>`;
  const [input, panel, list, note] = box.querySelectorAll("input, div, ul, p");
  const style = make("link", { rel: "stylesheet", href: new URL(`jump.css${here.search}`, here) });
  style.onload = () => header.querySelector(".md-header__title").after(box);
  document.head.append(style);

  // fetch() fails on file://, so the list comes as a script. It changes every month while old pages stay as they are,
  // so no page can know its hash, and the time keeps it out of the browser's cache instead.
  let loading;
  const places = () => (loading ??= new Promise((resolve) => {
    window.reportgenPlaces = (rows) => resolve(rows.map(([name, kind, address, parts, also, days]) => ({ name, kind, address, parts, also, days })));
    document.head.append(make("script", { src: new URL(`assets/generated/places.js?at=${Date.now()}`, top), onerror: () => resolve([]) }));
  }));

  // Each word needs a part of its own, in any order. A whole name counts for more than its beginning.
  function fit(words, parts) {
    if (!words.length) return 0;
    const own = (names) => (names.includes(words[0]) ? 2 : names.some((name) => name.startsWith(words[0])) ? 1 : -Infinity);
    return Math.max(...parts.map((names, index) => own(names) + fit(words.slice(1), parts.filter((_, other) => other !== index))));
  }

  function find(text, all) {
    const words = text.toUpperCase().split(/[^A-Z0-9_]+/).filter(Boolean);
    const [, mjd] = /^\s*(?:MJD)?\s*(\d{5})(?:\.\d*)?\s*$/i.exec(text) ?? [];
    if (mjd) return all.filter(({ days }) => days && days[0] <= mjd && mjd <= days[1]);
    if (!words.length) return [];
    const found = all.map((place) => ({ ...place, fit: fit(words, place.parts) })).filter((place) => place.fit > 0);
    found.sort((a, b) => b.fit - a.fit);
    return found.flatMap((place) => (place.also && found.length <= FEW ? [place, { ...place, kind: place.also[0], address: place.also[1] }] : place));
  }

  let chosen = 0;
  function choose(index) {
    const options = [...list.children];
    chosen = (index + options.length) % options.length || 0;
    options.forEach((option, at) => (option.ariaSelected = at === chosen));
    if (options.length) input.setAttribute("aria-activedescendant", options[chosen].id);
    else input.removeAttribute("aria-activedescendant");
  }

  function optionOf({ name, kind, address }, index) {
    const option = make("li", { id: `rg-place-${index}`, role: "option" });
    option.append(make("b", { textContent: name }), " ", make("span", { textContent: kind }));
    option.addEventListener("mousemove", () => choose(index));
    option.addEventListener("click", () => {
      input.value = "";
      input.blur();
      location.href = new URL(address, top);
    });
    return option;
  }

  function noteOn(found, all) {
    if (found.length) return found.length > MOST_SHOWN ? `${found.length - MOST_SHOWN} more: type on to narrow them down.` : "";
    const examples = ["labs/", "history/", "reports/"].map((folder) => all.find(({ address }) => address.startsWith(folder))?.name);
    return `${input.value.trim() ? "Nothing has that name. Try" : "For example"} ${examples.filter(Boolean).join(", ")} or an MJD.`;
  }

  function setOpen(open) {
    panel.hidden = !open;
    input.ariaExpanded = open && list.children.length > 0;
  }

  async function show() {
    const all = await places(), found = find(input.value, all);
    list.replaceChildren(...found.slice(0, MOST_SHOWN).map(optionOf));
    list.hidden = !found.length;
    note.textContent = noteOn(found, all);
    choose(0);
    setOpen(document.activeElement === input);
  }

  for (const type of ["focus", "input"]) input.addEventListener(type, show);
  input.addEventListener("blur", () => setOpen(false));
  // Otherwise the box would lose the focus, and close, before the click.
  panel.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", async (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) event.preventDefault();
    // A quick typist is ahead of the list.
    await places();
    if (move) choose(chosen + move);
    if (event.key === "Enter") list.children[chosen]?.click();
    if (event.key === "Escape") input.value ? [(input.value = ""), show()] : input.blur();
  });

  // The theme's own search, if it is switched on, has this key.
  if (!document.querySelector(".md-search")) {
    input.ariaKeyShortcuts = "/";
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input[type=text], textarea, select")) return;
      event.preventDefault();
      input.focus();
    });
  }
})();
