// The page of _page.py. Plotly reads text as markup, so that of the user reaches it only through `plain`.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
// The buttons are named, since Plotly's own choice has one that uploads the plot.
const tools = (...buttons) => ({ responsive: true, displaylogo: false, showTips: false, modeBarButtons: [["toImage", ...buttons]] });
const config = tools("zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d");
const [blue, red, green, grey] = ["#0072b2", "#d55e00", "#009e73", "#888888"];
const axis = (text, more) => ({ title: { text }, showline: true, mirror: true, ticks: "outside", zeroline: false, ...more });
const short = (value) => String(Number(value.toPrecision(9)));
const plain = (text) => text.replace(/[&<>$%]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const palette = [blue, red, green, "#b0508a", "#b87f00", "#5a4fa2"];
const forced = data.kind === "response";
const ofCones = data.kind === "cone";
const heading = (text) => ({ text, font: { size: 13 } });

let selected = null; // [branch, point]

function decode(text, Type) {
  return new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

// The diagram, which the library has worked out

const figure = () => data.figures[element("quantity").value][element("log").checked ? "log" : "linear"];
// The diagram of several results, whose points are not on the page.
const isOverlay = () => element("quantity").value === "overlay";
const onAxis = ({ log }, value) => (log ? Math.log10(value) : value);
const rangeOf = (side, { min, max } = side) => [onAxis(side, min), onAxis(side, max)];
const lineOf = (pen) => ({ color: pen.colour, width: pen.width, dash: { dashed: "5px,3.5px", dotted: "2px,1px" }[pen.dash] });

function markerOf({ shape, radius, solid }, color = "#333") {
  return { symbol: shape, size: 2 * radius, color: solid ? color : "#fff", line: { color, width: 1.1 } };
}

function place(places) {
  const key = element("quantity").value;
  if (isOverlay()) return { x: [], y: [] };
  const abscissae = ({ abscissae, parameter }) => abscissae?.[key] ?? parameter;
  return { x: places.map(([id, point]) => abscissae(data.branches[id])[point]), y: places.map(([id, point]) => data.branches[id].heights[key][point]) };
}

function clickable(customdata, name, marker) {
  const hovertemplate = `${name}<br>branch %{customdata[0]}, point %{customdata[1]}<br>%{x:.8~g}, %{y:.8~g}<extra></extra>`;
  return { ...place(customdata), mode: "markers", marker, customdata, hovertemplate, showlegend: false, legendgroup: name };
}

function diagramTraces({ panel, legend }) {
  // Plotly is slow with many traces, so curves that look alike are one.
  const lines = new Map();
  for (const { x, y, pen, name } of [...panel.curves].sort((a, b) => a.layer - b.layer)) {
    const key = JSON.stringify([name, pen]);
    if (!lines.has(key)) lines.set(key, { x: [], y: [], mode: "lines", line: lineOf(pen), hoverinfo: "skip", showlegend: false, legendgroup: name });
    x.forEach((value, i) => lines.get(key).x.push(value) && lines.get(key).y.push(y[i]));
    lines.get(key).x.push(null);
    lines.get(key).y.push(null);
  }
  const marked = new Set(panel.marks.flatMap((marks) => marks.places.map(String)));
  const dots = [...new Map(panel.curves.filter((curve) => curve.layer > 0 && !isOverlay()).map((curve) => [curve.branch, curve])).values()].map(({ branch, name, pen }) => {
    const places = Object.keys(data.branches[branch].motions).map((point) => [branch, Number(point)]);
    const free = places.filter((one) => !marked.has(String(one)));
    // Large dots would fill the gaps of a dashed line.
    const size = free.map(([, point]) => (data.branches[branch].stable[point] ? 3.5 : 1.5));
    return clickable(free, name, { size, color: pen.colour, opacity: 1, line: { width: 0 } });
  });
  const marks = panel.marks.map(({ x, y, places, name, marker, colour }) => ({
    ...clickable(places, name, markerOf(marker, colour)),
    ...(isOverlay() && { x, y, customdata: undefined, hovertemplate: `${name}<br>%{x:.8~g}, %{y:.8~g}<extra></extra>` }),
  }));
  const keys = legend.filter((entry) => entry.pen || entry.marker).map(({ label, pen, marker }) => {
    const sample = pen ? { mode: "lines", line: lineOf(pen) } : { mode: "markers", marker: markerOf(marker) };
    return { x: [null], y: [null], name: plain(label), legendgroup: label, hoverinfo: "skip", ...sample };
  });
  const ring = { symbol: "circle-open", size: 17, color: "#000", line: { width: 2 } };
  const regions = panel.shaded.map(({ x, y }) => ({ x, y, mode: "lines", fill: "toself", fillcolor: panel.shade, line: { color: panel.shade, width: 0.5 }, hoverinfo: "skip", showlegend: false }));
  return [...regions, ...lines.values(), ...dots.reverse(), ...marks, ...keys, { x: [], y: [], mode: "markers", marker: ring, hoverinfo: "skip", showlegend: false }];
}

function annotations({ x, y, labels }) {
  return labels.map(({ at, offset, text, size, colour, leader }) => ({
    x: onAxis(x, at[0]),
    y: onAxis(y, at[1]),
    text,
    font: { size, color: colour },
    ...(leader ? { ax: offset[0], ay: offset[1], arrowwidth: 0.5, standoff: 5 } : { xshift: offset[0], yshift: -offset[1], showarrow: false }),
  }));
}

function insetButton({ title, x, y }) {
  const ranges = { "xaxis.range": rangeOf(figure().panel.x, { ...x, min: x.min || figure().panel.x.min }), "yaxis.range": rangeOf(figure().panel.y, y) };
  return Object.assign(document.createElement("button"), { textContent: `Enlarge ${title}`, onclick: () => Plotly.relayout("diagram", ranges) });
}

// A range about some values that does not magnify rounding noise.
function rangeAbout(values, margin, least) {
  const [low, high] = values.reduce(([a, b], value) => [Math.min(a, value), Math.max(b, value)], [Infinity, -Infinity]);
  const room = Math.max(margin * (high - low), high - low < least * Math.abs(high) ? least * Math.abs(high) : 0) || 1;
  return [low - room, high + room];
}

async function drawDiagram() {
  const { panel, insets, legend } = figure();
  element("remarks").textContent = legend.filter((entry) => !entry.pen && !entry.marker).map((entry) => entry.label).join("; ");
  element("insets").replaceChildren(...insets.map(insetButton));
  const sideOf = (side, range) => axis(plain(side.label), { type: side.log ? "log" : "linear", range, automargin: true, ...(!ofCones && { exponentformat: "e", minorloglabels: "complete" }) });
  const layout = {
    // The margin keeps the points at the ends clear of the frame, to be clicked.
    xaxis: sideOf(panel.x, rangeAbout(rangeOf(panel.x), 0.02, 0)),
    yaxis: sideOf(panel.y, rangeOf(panel.y)),
    annotations: annotations(panel),
    margin: { l: 60, r: 10, t: 28, b: 45 },
    hovermode: "closest",
    legend: { font: { size: 11 }, tracegroupgap: 0 },
    font: { size: 11 },
  };
  await Plotly.react("diagram", diagramTraces(figure()), layout, config);
  if (selected) await moveRing();
}

function moveRing() {
  const { x, y } = place([selected]);
  return Plotly.restyle("diagram", { x: [x], y: [y] }, element("diagram").data.length - 1);
}

function zoomTo(id, point) {
  const branch = data.branches[id];
  const { log } = figure().panel.x;
  const near = Array.from({ length: 17 }, (_, i) => point - 8 + i).filter((i) => i in branch.parameter);
  const { x, y } = place(near.filter((i) => !log || branch.parameter[i] > 0).map((i) => [id, i]));
  if (x.length === 0) return undefined;
  const about = (side, values) => rangeAbout(values.map((value) => onAxis(side, value)).filter(Number.isFinite), 0.1, 1e-9);
  const ranges = { "xaxis.range": about(figure().panel.x, x), "yaxis.range": about(figure().panel.y, y) };
  return Plotly.relayout("diagram", ranges);
}

// The selected point

function orbitOf(motion) {
  const rows = decode(motion.rows, Int16Array);
  const width = motion.scale.length;
  return motion.scale.map((scale, column) => Array.from({ length: rows.length / width }, (_, i) => scale * rows[width * i + column]));
}

function drawCone(cone, [, ...orbit]) {
  // The cone is made of the multiples of the orbit.
  const [x, y, z] = orbit.map((values) => [0, ...values]);
  const corners = Array.from({ length: x.length - 2 }, (_, i) => i + 1);
  const [rayX, rayY, rayZ] = [0, 1, 2].map((column) => cone.rays.flatMap((ray) => [0, ray[column], null]));
  const traces = [
    { type: "mesh3d", x, y, z, i: corners.map(() => 0), j: corners, k: corners.map((i) => i + 1), color: "#6baed6", opacity: 0.55, hoverinfo: "skip" },
    { type: "scatter3d", mode: "lines", name: "orbit", x: orbit[0], y: orbit[1], z: orbit[2], line: { color: red, width: 4 } },
    { type: "scatter3d", mode: "lines", name: "rays", x: rayX, y: rayY, z: rayZ, line: { color: blue, width: 6 } },
  ];
  const [xaxis, yaxis, zaxis] = data.channels.map((text) => ({ title: { text }, nticks: 5 }));
  // A weakly nonlinear cone is nearly flat, and is not to be seen on edge.
  const side = x.reduce((sum, value, i) => sum + value * z[i], 0) > 0 ? -1 : 1;
  const camera = { eye: { x: 1.35 * side, y: -1.5, z: 1 }, center: { x: 0, y: 0, z: -0.25 } };
  const scene = { xaxis, yaxis, zaxis, aspectmode: "cube", camera };
  const layout = { title: heading("Cone"), scene, uirevision: 1, margin: { l: 0, r: 0, t: 28, b: 0 }, legend: { x: 0, y: 1 }, font: { size: 10 } };
  return Plotly.react("cone", traces, layout, tools("resetCameraDefault3d"));
}

function contactBands(motion) {
  const shapes = [];
  let start = 0;
  for (const [closed, duration] of motion.segments) {
    const band = { type: "rect", x0: start, x1: start + duration, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 } };
    if (closed) shapes.push({ ...band, fillcolor: `rgba(0, 0, 0, ${Math.min(0.06 + 0.05 * closed, 0.3)})` });
    start += duration;
  }
  return shapes;
}

function drawOrbit(cone, [time, ...orbit]) {
  // A velocity may be thousands of times its displacement, so each channel has its own scale.
  const traces = orbit.map((values, i) => {
    const peak = Math.max(...values.map(Math.abs)) || 1;
    const name = `${data.channels[i]} / ${Number(peak.toPrecision(3))}`;
    const hover = { customdata: values, hovertemplate: `t = %{x:.5g}<br>${data.channels[i]} = %{customdata:.4g}<extra></extra>` };
    return { x: time, y: values.map((value) => value / peak), name, mode: "lines", line: { color: [blue, red, green][i], width: 1.5 }, ...hover };
  });
  const layout = {
    title: heading("Orbit, on grey in contact"),
    xaxis: axis("time"),
    yaxis: axis(""),
    shapes: contactBands(cone),
    margin: { l: 40, r: 10, t: 28, b: 45 },
    legend: { orientation: "h", y: -0.2 },
    font: { size: 11 },
  };
  return Plotly.react("orbit", traces, layout, config);
}

function smallLayout(title, xaxis, yaxis, more) {
  const legend = { orientation: "h", y: -0.22 };
  const sides = { xaxis, yaxis: { exponentformat: "e", automargin: true, ...yaxis } };
  return { title: heading(title), ...sides, margin: { l: 45, r: 10, t: 28, b: 80 }, showlegend: true, legend, font: { size: 11 }, ...more };
}

function drawResponse(motion, [time, ...columns], multiple) {
  const colour = (i) => palette[i % palette.length];
  const line = (y, name, i) => ({ x: time, y, name, mode: "lines", line: { color: colour(i), width: 1.5 }, hovertemplate: "t = %{x:.5g}<br>%{y:.4g}" });
  const against = (title) => smallLayout(title, axis("time", { range: [0, time.at(-1)] }), axis(""), { shapes: contactBands(motion) });
  const outputs = data.channels.map((name, i) => line(columns[i], plain(name), i));
  const forces = motion.contacts.map((contact, i) => line(columns[outputs.length + i], `contact ${contact}`, i));
  const some = motion.touching > forces.length ? `: the ${forces.length} largest of ${motion.touching}` : "";
  const bars = motion.spectra.map((amplitudes, i) => ({
    type: "bar",
    name: plain(data.channels[i]),
    x: amplitudes.map((_, order) => order / multiple),
    y: amplitudes.map(Math.abs),
    marker: { color: colour(i) },
    hovertemplate: "%{x:.3~g}: %{y:.5g}",
  }));
  const top = Math.log10(Math.max(...bars.flatMap((bar) => bar.y)) || 1);
  const decades = axis("amplitude", { type: "log", range: [top - 5, top + 0.3], dtick: 1, exponentformat: "power" });
  return Promise.all([
    Plotly.react("orbit", outputs, against("Time history, on grey in contact"), config),
    Plotly.react("forces", forces, against(forces.length ? `Contact forces${some}` : "No contact closes"), config),
    Plotly.react("spectrum", bars, smallLayout("Spectrum", axis(`multiple of the ${forced ? "forcing " : ""}frequency`), decades), config),
  ]);
}

function drawEigenvalues(cone, mu) {
  const parts = Array.from(decode(cone.eigenvalues, Float32Array));
  const angles = Array.from({ length: 181 }, (_, i) => (i * Math.PI) / 90);
  const circle = (radius, line) => ({
    x: angles.map((angle) => radius * Math.cos(angle)),
    y: angles.map((angle) => radius * Math.sin(angle)),
    mode: "lines",
    line,
    hoverinfo: "skip",
  });
  const [x, y] = [0, 1].map((part) => parts.filter((_, i) => i % 2 === part));
  const dots = { x, y, mode: "markers", marker: { color: blue, size: 8 }, hovertemplate: "%{x:.6g}, %{y:.6g}<extra></extra>" };
  const layout = {
    title: heading(ofCones ? "Attractivity; dashed: |λ| = μ" : "Floquet multipliers"),
    xaxis: axis("Re λ"),
    yaxis: axis("Im λ", { scaleanchor: "x" }),
    margin: { l: 55, r: 10, t: 28, b: 45 },
    showlegend: false,
    font: { size: 11 },
  };
  const traces = [circle(1, { color: grey, width: 1 }), circle(mu, { color: red, width: 1, dash: "dash" }), dots];
  traces[1].visible = ofCones;
  return Plotly.react("eigenvalues", traces, layout, config);
}

function describe(id, point) {
  const branch = data.branches[id];
  const crossings = branch.crossings[point];
  const ofCone = () => [
    `ω = ${short(branch.omega[point])}`,
    `${short(branch.hz[point])} Hz`,
    `μ = ${short(branch.mu[point])}`,
    `damping ratio ${Number(branch.damping_ratio[point].toPrecision(4))}`,
  ];
  const ofResponse = () => [
    ...(data.parameter === "frequency" || !forced ? [] : [`frequency = ${short(branch.frequency[point])} ${data.unit}`]),
    `period ${branch.multiple}`,
    ...data.menu.filter(([key]) => !data.tracks && branch.heights[key]?.[point] != null && !branch.abscissae?.[key]).map(([key, title]) => `${title} ${Number(branch.heights[key][point].toPrecision(6))}`),
  ];
  return [
    `Branch ${id}, point ${point}: ${data.parameter} = ${short(branch.parameter[point])}${data.parameter === "frequency" ? ` ${data.unit}` : ""}`,
    ...(data.tracks ? [`${data.menu[0][1]} = ${short(branch.heights.plane[point])}`] : []),
    ...(ofCones ? ofCone() : ofResponse()),
    `${crossings} crossing${crossings === 1 ? "" : "s"}`,
    branch.attractive[point] && ofCones ? "attractive" : branch.stable[point] ? "stable" : "unstable",
    ...branch.events.filter((event) => event.point === point).map((event) => event.name),
  ].join(", ");
}

async function select(id, point) {
  selected = [id, point];
  const branch = data.branches[id];
  const motion = branch.motions[point];
  const orbit = orbitOf(motion);
  for (const row of document.querySelectorAll("tbody tr")) row.classList.toggle("selected", row.dataset.place === `${selected}`);
  const drawn = ofCones ? [drawOrbit(motion, orbit), drawCone(motion, orbit)] : [drawResponse(motion, orbit, branch.multiple)];
  await Promise.all([moveRing(), drawEigenvalues(motion, ofCones ? branch.mu[point] : 1), ...drawn]);
  element("selection").textContent = describe(...selected);
}

function step(key) {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[key.key];
  if (!direction || !selected || key.target.tagName === "SELECT") return;
  const points = Object.keys(data.branches[selected[0]].motions).map(Number);
  const next = points[points.indexOf(selected[1]) + direction];
  if (next !== undefined) select(selected[0], next);
}

// The table of events

function fillTable() {
  element("parameter").textContent = data.parameter;
  element("height").textContent = data.menu[0][1];
  const body = document.querySelector("tbody");
  data.branches.forEach((branch, id) =>
    branch.events.forEach((event, index) => {
      const row = body.insertRow();
      const numbers = [branch.parameter, ofCones && !data.tracks ? branch.omega : branch.heights[data.menu[0][0]]].map((values) => short(values[event.point]));
      for (const text of [id, index, event.name, ...numbers]) row.insertCell().textContent = text;
      row.dataset.place = [id, event.point];
      row.tabIndex = 0;
      row.onclick = () => Promise.all([zoomTo(id, event.point), select(id, event.point)]);
      row.onkeydown = (key) => key.key === "Enter" && row.click();
    }),
  );
  if (body.rows.length === 0) element("events").hidden = true;
}

async function start() {
  element("quantity").append(...data.menu.map(([key, title]) => new Option(title, key)));
  for (const id of ofCones ? ["forces", "spectrum"] : ["cone"]) element(id).remove();
  fillTable();
  if (data.stride > 1) element("hint").append(` One point in ${data.stride} has its ${data.kind} here, and every event.`);
  element("log").checked = data.log;
  element("log").onchange = element("quantity").onchange = element("whole").onclick = drawDiagram;
  document.onkeydown = step;
  await drawDiagram();
  element("diagram").on("plotly_click", ({ points }) => points[0].customdata && select(...points[0].customdata));
  const first = data.branches.findIndex((branch) => branch.parameter.length > 0);
  if (first < 0) return;
  // The last point, or the largest response.
  const { motions, heights } = data.branches[first];
  const points = Object.keys(motions).map(Number);
  await select(first, points.reduce((best, point) => (forced && !data.tracks && heights.output0[point] <= heights.output0[best] ? best : point)));
}

start();
