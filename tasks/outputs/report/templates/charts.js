"use strict";

const AXIS = {
  automargin: true, fixedrange: true, exponentformat: "none", separatethousands: true,
  gridcolor: "#e9ecef", linecolor: "#aab3bc", zerolinecolor: "#aab3bc",
  title: { standoff: 8, font: { size: 12 } },
};
const LOOK = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3d4750" },
  margin: { l: 68, r: 18, t: 8, b: 44 },
  showlegend: false,
  hovermode: "x unified",
  bargap: 0.25,
  xaxis: { ...AXIS, showgrid: false, showline: true, zeroline: false },
  yaxis: { ...AXIS, ticklabelstandoff: 5, rangemode: "tozero" },
};

function draw(element, data, layout) {
  const config = { responsive: true, displayModeBar: false };
  Plotly.react(element, data, { template: { layout: LOOK }, ...layout }, config);
}

for (const source of document.querySelectorAll("script.figure")) {
  const { data, layout } = JSON.parse(source.textContent);
  draw(source.previousElementSibling, data, layout);
}
