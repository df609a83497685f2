// A link's control chart, in which a day leads to its month.
(() => {
  "use strict";
  const source = document.getElementById("control-chart");
  if (!source) return;
  const { figure, months } = JSON.parse(source.textContent);
  const chart = source.previousElementSibling;

  // The reverse of packed_hundredths in charts/packing.py.
  const valueOf = (number) => (number === 0 ? null : (number > 0 ? number - 1 : number) / 100);
  figure.data = figure.data.map(({ packed_y, ...trace }) =>
    packed_y === undefined ? trace : { ...trace, y: reportgen.unpacked(packed_y).map(valueOf) },
  );

  // Each month is its first MJD and its address, in order of time.
  function openMonth({ points: [{ x: mjd }] }) {
    const [, address] = months.findLast(([firstMjd]) => firstMjd <= mjd) ?? months[0];
    location.href = `../${address}`;
  }

  // The legend stands above the chart, and needs a row for every few of its names.
  const names = [...figure.data, ...figure.layout.shapes].map(({ name }) => name).filter(Boolean);
  const rows = Math.ceil(new Set(names).size / Math.max(Math.floor((chart.clientWidth - 76) / 150), 1));
  figure.layout.margin = { t: 10 + 20 * rows };
  figure.layout.legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 }, tracegroupgap: 0, maxheight: 1 };
  figure.height += 20 * (rows - 1);

  reportgen.draw(chart, figure).then(() => chart.on?.("plotly_click", openMonth));
})();
