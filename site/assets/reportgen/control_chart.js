// A link's control chart, in which a day leads to its month.
(() => {
  "use strict";
  const source = document.getElementById("control-chart");
  if (!source) return;
  const { figure, months } = JSON.parse(source.textContent);
  const chart = source.previousElementSibling;

  // Each month is its first MJD and its address, in order of time.
  function openMonth({ points: [{ x: mjd }] }) {
    const [, address] = months.findLast(([firstMjd]) => firstMjd <= mjd) ?? months[0];
    location.href = `../${address}`;
  }

  reportgen.draw(chart, figure).then(() => chart.on?.("plotly_click", openMonth));
})();
