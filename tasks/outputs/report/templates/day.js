const byId = (id) => document.getElementById(id);
const study = JSON.parse(byId("day-data").textContent);
const SUPPLY = study.supply;
const pickers = [...document.querySelectorAll("select.province")];
const place = () => pickers[0]?.selectedIndex ?? 0; // 0 is the whole case, and then come its provinces
const system = () => study.systems[place()];
const best = () => nearest(study.best[place()][byId("scenario").value]);

function decode(base64) {
  return new Int16Array(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);
}

const minutes = decode(study.minutes);
const series = study.series.map((packed) => {
  if (typeof packed === "number") return () => packed / study.unit_mw;
  const data = decode(packed.data);
  return (step) => (data[step] * packed.scale) / study.unit_mw;
});
const fill = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
const sum = (values) => values.reduce((total, value) => total + value, 0);

// A step is drawn as a level stretch, so a day has one more edge than it has steps.
function readDay(index) {
  const first = sum(study.steps.slice(0, index));
  const steps = Array.from({ length: study.steps[index] }, (_, offset) => first + offset);
  const last = steps.at(-1);
  const edges = [...steps.map((step) => minutes[step]), minutes[last] + 60 * study.step_hours];
  const clock = edges.map((minute) =>
    [minute / 60, minute % 60].map((part) => String(Math.floor(part)).padStart(2, "0")).join(":"));
  return {
    x: clock.map((time, edge) => (clock.indexOf(time) < edge ? fill(study.words.again, { time }) : time)),
    values: (id) => [...steps, last].map(series[id]),
  };
}

function line(day, meaning, y, style = {}) {
  const { label, colour } = study.palette[meaning];
  return {
    type: "scatter", mode: "lines", name: label, meta: meaning, x: day.x, y,
    line: { shape: "hv", color: colour, width: 1.8, ...style },
  };
}

function area(day, meaning, y, options = {}) {
  const fillcolor = study.palette[meaning].colour;
  return { ...line(day, meaning, y, { width: 0 }), stackgroup: "up", fillcolor, ...options };
}

function flowTraces(day, scenario) {
  const tie = study.ties[byId("tie").selectedIndex];
  return [
    area(day, "contract", day.values(tie.contract)),
    ...(scenario === "baseline" ? [] : [area(day, scenario, day.values(tie.spot[scenario]))]),
    line(day, "capacity", day.values(tie.capacity), { dash: "dash", width: 1.5 }),
    line(day, "curtailed", day.values(system()[scenario].curtailed)),
  ];
}

function dispatchTraces(day, scenario) {
  const mw = (name) => day.values(system()[scenario][name]);
  const supply = SUPPLY.map(mw);
  const intake = { storage: study.words.pumping, flexible: study.words.raised };
  const excess = mw("excess");
  const hatch = { shape: "/", size: 6, solidity: 0.4, fgcolor: study.palette.curtailed.colour };
  return [
    ...SUPPLY.map((name, row) => area(day, name, supply[row].map((value) => Math.max(value, 0)))),
    ...SUPPLY.map((name, row) => area(day, name, supply[row].map((value) => Math.min(value, 0)), {
      name: intake[name] ?? study.palette[name].label, stackgroup: "down",
    })),
    area(day, "curtailed", mw("curtailed"), { fillpattern: { ...hatch, bgcolor: "white" } }),
    line(day, "load", mw("load")),
    line(day, "demand", day.x.map((_, edge) => sum(supply.map((row) => row[edge])) - excess[edge]), { dash: "dot" }),
  ].filter((trace) => !trace.stackgroup || trace.y.some(Boolean));
}

// Every height that a panel draws, with its areas stacked.
function heights(traces) {
  const stacks = {};
  return traces.flatMap(({ stackgroup, y }) =>
    stackgroup ? (stacks[stackgroup] = y.map((mw, edge) => mw + (stacks[stackgroup]?.[edge] ?? 0))) : y);
}

function drawSideBySide(name, day, panels, title) {
  const all = [0, ...panels.flatMap(heights)];
  const range = [1.05 * Math.min(...all), 1.05 * Math.max(1, ...all)];
  const dtick = Math.ceil((day.x.length - 1) / 6);
  panels.forEach((traces, side) => draw(byId(`${name}-${side}`), traces, {
    xaxis: { title: { text: study.words.time }, type: "category", dtick, range: [0, day.x.length - 1] },
    yaxis: { title: { text: title }, range, hoverformat: ",.1~f" },
  }));
}

function showDay(index) {
  const day = readDay(index);
  const scenarios = ["baseline", byId("scenario").value];
  const compared = study.palette[scenarios[1]].label;
  const panels = (traces) => scenarios.map((scenario) => traces(day, scenario));
  const drawn = panels(dispatchTraces);
  drawSideBySide("dispatch", day, drawn, study.words.power);
  if (study.ties.length) {
    const flows = panels(flowTraces);
    drawSideBySide("flow", day, flows, study.words.power);
    drawn.push(...flows);
    byId("tie-name").textContent = study.ties[byId("tie").selectedIndex].name;
  }
  const meanings = new Set(drawn.flat().map((trace) => trace.meta));
  for (const key of document.querySelectorAll("#day .key")) key.hidden = !meanings.has(key.dataset.meaning);
  for (const caption of document.querySelectorAll(".compared")) caption.textContent = compared;

  const [before, after] = scenarios.map((scenario) => {
    const energy = sum(day.values(system()[scenario].curtailed).slice(0, -1)) * study.step_hours;
    return energy.toLocaleString("en", { maximumSignificantDigits: 3 });
  });
  byId("day-summary").textContent = fill(study.words.summary, {
    day: study.days[index], before, after, unit: study.words.energy, scenario: study.scenarios[scenarios[1]],
  });
  byId("earlier").disabled = index === 0;
  byId("later").disabled = index === study.days.length - 1;
  shown = index;
}

function nearest(date) {
  const distances = study.days.map((day) => Math.abs(Date.parse(day) - Date.parse(date)));
  return distances.indexOf(Math.min(...distances));
}

function goTo(index) {
  byId("date").value = study.days[index];
  showDay(index);
}

let shown;
// The field is left alone while a date is being typed into it, and is put right afterwards.
byId("date").onchange = ({ target }) => target.checkValidity() && showDay(nearest(target.value));
byId("date").onblur = ({ target }) => (target.value = study.days[shown]);
byId("earlier").onclick = () => goTo(shown - 1);
byId("later").onclick = () => goTo(shown + 1);
byId("best").onclick = () => goTo(best());
byId("tie").onchange = byId("scenario").onchange = () => showDay(shown);
for (const picker of pickers) {
  picker.onchange = () => {
    for (const other of pickers) other.selectedIndex = picker.selectedIndex;
    document.querySelectorAll(".view").forEach((view, index) => (view.hidden = index !== place()));
    byId("day-province").textContent = place() ? `· ${picker.value}` : "";
    drawCharts();
    showDay(shown);
  };
}
goTo(best());
