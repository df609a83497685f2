// The history's link × month heat map: its views, and the cells of the picture of all years.
(() => {
  "use strict";
  const all = (selector) => document.querySelectorAll(selector);
  const source = document.querySelector(".decade script");
  const picture = source && pictureOfAllYears(source.parentNode, JSON.parse(source.textContent));

  // A view of a cell is a digit for its shade, and then its text.
  function show(radio) {
    document.getElementById("metric-caption").textContent = radio.dataset.caption;
    for (const key of all("[data-view]")) key.hidden = key.dataset.view !== radio.value;
    for (const cell of all("td[data-views]")) {
      const view = cell.dataset.views.split(" ")[radio.value];
      cell.className = `s${view[0]}`;
      cell.firstChild.textContent = view.slice(1);
    }
    picture?.show(radio.value);
  }
  for (const radio of all("input[name=metric]")) {
    radio.addEventListener("change", () => {
      history.replaceState(null, "", `#${radio.parentNode.id}`);
      show(radio);
    });
    radio.checked ||= location.hash === `#${radio.parentNode.id}`;
    addEventListener("pageshow", () => radio.checked && !radio.defaultChecked && show(radio));
  }

  function pictureOfAllYears(box, { months, pairs, cells, elsewhere }) {
    const grid = cells.map((row) => row.split(",").map((cell) => cell && cell.split(" ")));
    const names = all(".decade .names a"), readout = document.getElementById("cell-value");
    const within = (index, list) => Math.max(0, Math.min(Math.floor(index), list.length - 1));
    let x = months.length - 1, y = 0;

    function choose(column, row) {
      names[y].classList.remove("chosen");
      [x, y] = [within(column, months), within(row, pairs)];
      names[y].classList.add("chosen");
      box.querySelector(".cursor").setAttribute("d", `M${x} ${y}h1v1h-1z`);
      const radio = document.querySelector("input[name=metric]:checked"), text = grid[y][x] && grid[y][x][radio.value].slice(1);
      const meaning = [...all(`[data-view="${radio.value}"] li`)].map((item) => item.textContent).find((item) => item.startsWith(text));
      const value = !text ? "no track" : text === "–" ? "no value" : radio.dataset.unit ? `${text} ${radio.dataset.unit}` : meaning;
      readout.textContent = `${names[y].textContent}, ${months[x]}: ${value}`;
    }
    function open() {
      if (grid[y][x]) location.href = `../${elsewhere[`${pairs[y]} ${months[x]}`] ?? `reports/${months[x]}/closures.html#${pairs[y]}`}`;
    }
    function point({ clientX, clientY }) {
      const { left, top, width, height } = box.getBoundingClientRect();
      choose(((clientX - left) / width) * months.length, ((clientY - top) / height) * pairs.length);
    }

    box.addEventListener("mousemove", point);
    box.addEventListener("click", (event) => [point(event), open()]);
    box.addEventListener("focus", () => choose(x, y));
    box.addEventListener("keydown", (event) => {
      if (event.key === "Enter") return open();
      const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1], PageUp: [-12, 0], PageDown: [12, 0] }[event.key];
      if (!move || event.altKey || event.metaKey) return;
      event.preventDefault();
      choose(x + move[0], y + move[1]);
      names[y].scrollIntoView({ block: "nearest" });
    });

    return {
      show(view) {
        const strokes = {};
        grid.forEach((row, y) => row.forEach((cell, x) => cell && (strokes[cell[view][0]] ??= []).push(`M${x} ${y}.5h1`)));
        box.querySelector(".cells").innerHTML = Object.entries(strokes).map(([shade, d]) => `<path class="s${shade}" d="${d.join("")}"/>`).join("");
        if (names[y].classList.contains("chosen")) choose(x, y);
      },
    };
  }

  const toNewest = () => all("[data-newest-in-view]").forEach((box) => (box.scrollLeft = box.scrollWidth));
  document.addEventListener("toggle", toNewest, true);
  toNewest();
})();
