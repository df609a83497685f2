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

  // The legend stands above the chart, and takes the rows that it needs at this width.
  figure.layout.margin = { t: 10, autoexpand: true };
  figure.layout.legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 }, tracegroupgap: 0, maxheight: 1 };

  reportgen.draw(chart, figure).then(() => chart.on?.("plotly_click", openMonth));
})();
