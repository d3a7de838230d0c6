"use strict";

const AXIS = {
  automargin: true, fixedrange: true, exponentformat: "none", separatethousands: true,
  gridcolor: "#e9ecef", linecolor: "#aab3bc", zerolinecolor: "#aab3bc",
  title: { standoff: 8, font: { size: 11 } },
};
const LOOK = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3d4750" },
  margin: { l: 68, r: 18, t: 8, b: 44 },
  showlegend: false,
  hovermode: "x unified",
  hoverlabel: { namelength: -1 },
  bargap: 0.25,
  xaxis: { ...AXIS, showgrid: false, showline: true, zeroline: false },
  yaxis: { ...AXIS, ticklabelstandoff: 5, rangemode: "tozero" },
};

// A long name beside a bar is broken into lines. A Chinese character is as wide as two letters.
function wrapped(name) {
  const lines = [""];
  const width = (text) => text.replace(/[^\0-\u2e7f]/g, "--").length;
  for (const word of name.match(/(&\w+;|[!-~]){1,30}|./gsu) ?? []) {
    if (width(lines.at(-1) + word) > 36) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines.join("<br>");
}

function draw(element, data, layout) {
  if (layout.yaxis?.type === "category") {
    const tickvals = [...new Set(data.flatMap((trace) => trace.y))];
    layout.yaxis = { ...layout.yaxis, tickvals, ticktext: tickvals.map((name) => wrapped(`${name}`)) };
  }
  const config = { responsive: true, displayModeBar: false };
  Plotly.react(element, data, { template: { layout: LOOK }, ...layout }, config);
}

// A chart that is hidden waits until it is shown.
function drawCharts() {
  for (const source of document.querySelectorAll(".chart:empty + script.figure")) {
    if (source.closest("[hidden]")) continue;
    const { data, layout } = JSON.parse(source.textContent);
    draw(source.previousElementSibling, data, layout);
  }
}
drawCharts();

// A browser does not resize charts for the paper, nor print what is folded away.
function layOut(onPaper) {
  document.documentElement.classList.toggle("paper", onPaper);
  const charts = [...document.querySelectorAll(".js-plotly-plot")].filter((chart) => !chart.closest("[hidden]"));
  const sizes = charts.map((chart) => ({ width: chart.clientWidth, height: chart.clientHeight }));
  charts.forEach((chart, index) => {
    if (chart.data[0]?.type === "sankey") { // It would still be moving to its new size when printed.
      chart.firstChild.style.zoom = onPaper ? sizes[index].width / chart.querySelector("svg").width.baseVal.value : "";
      return;
    }
    const fixed = chart.closest(".tall") ? { height: chart.layout.height } : {};
    const size = onPaper ? sizes[index] : { width: null, height: null, autosize: true };
    const text = { "font.size": onPaper ? 10 : 12, "margin.l": onPaper ? 50 : LOOK.margin.l };
    Plotly.relayout(chart, { ...size, ...fixed, ...text });
  });
}

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  layOut(true);
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
  layOut(false);
});
