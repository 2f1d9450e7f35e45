// Draws only what is in view, on a canvas that stays put while an empty sheet scrolls behind it.
// Names reach the page as canvas text or textContent, never as markup.
"use strict";
const element = (id) => document.getElementById(id);
const plan = JSON.parse(element("data").textContent);
const { words, jobs, machines, calendar, ink } = plan;
const view = element("view"), sheet = element("sheet"), tip = element("tip"), list = element("job");
const canvas = sheet.firstElementChild, pen = canvas.getContext("2d");
const FONT = "12px system-ui, sans-serif";
const MAX_SHEET = 8e6; // pixels: browsers lay out nothing much wider
const DAY = 864e5; // milliseconds
const MARGIN = 12; // pixels to the right of the plan
const MAX_NAMES_WIDTH = 200; // pixels for the machines' names, which leaves the bars their room
const MAX_NAME_END = 30; // more letters than these never fit on either side of an ellipsis
const dues = jobs.map(({ due, text }, job) => ({ start: due, end: due, text, job })).filter(({ end }) => end !== null);
for (const due of dues) due.start = due.end = Math.max(due.end, 0); // overdue at the start
const AXIS = 22, TOP = AXIS + (dues.length ? 16 : 0);
const rows = machines.map(() => ({ bars: [], setups: [], downtime: [] }));
for (const kind of ["bars", "setups", "downtime"]) for (const span of plan[kind]) rows[span.row][kind].push(span);
let zoom = 1, chosen = -1, left, width, height, rowHeight, scale, frame;
let scrolled = { x: 0, y: 0 }; // as last drawn: asking the view for each bar is slow

const xOf = (time) => left + time * scale - scrolled.x;
const yOf = (row) => TOP + (row + 0.5) * rowHeight - scrolled.y;
const timeAt = (x) => (x - left + scrolled.x) / scale;
const rowAt = (y) => Math.floor((y - TOP + scrolled.y) / rowHeight);
const inView = (span) => xOf(span.end) >= left - 4 && xOf(span.start) <= width;

const STRIPES = (() => {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const brush = Object.assign(tile.getContext("2d"), { fillStyle: ink.downtime });
  brush.fillRect(0, 0, 6, 6);
  for (let n = 0; n < 6; n++) brush.clearRect(n, 5 - n, 1, 1);
  return pen.createPattern(tile, "repeat");
})();

function layOut() {
  pen.font = FONT;
  const longest = machines.reduce((most, name) => Math.max(most, pen.measureText(name).width), 30);
  left = Math.min(longest + 14, MAX_NAMES_WIDTH, 0.28 * view.offsetWidth);
  rowHeight = Math.min(56, Math.max(20, Math.floor((view.offsetHeight - TOP - 20) / rows.length)));
  sheet.style.height = `${TOP + rows.length * rowHeight}px`;
  width = view.clientWidth;
  scale = (zoom * (width - left - MARGIN)) / plan.end;
  sheet.style.width = `${left + scale * plan.end + MARGIN}px`;
  height = Math.min(view.clientHeight, TOP + rows.length * rowHeight);
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
}

function zoomBy(factor, x = (left + width) / 2) {
  const time = timeAt(x);
  zoom = Math.max(1, Math.min(zoom * factor, MAX_SHEET / width));
  layOut();
  view.scrollLeft = left + time * scale - x;
  tip.hidden = true;
  draw();
}

function choose(job) {
  list.value = chosen = job;
  element("chosen").textContent = job < 0 ? words.hint : jobs[job].text;
  draw();
}

function ticks() {
  const from = timeAt(left), to = timeAt(width), found = [];
  const round = (least) => [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);
  if (!calendar) {
    const step = round(Math.max(80 / scale, plan.tick));
    for (let n = Math.ceil(from / step); n * step <= to; n++) found.push([n * step, `${+(n * step).toPrecision(15)}`]);
    return found;
  }
  // The shop's clock has no time zone, so its dates are counted as if in UTC.
  const least = (90 / scale) * calendar.unit;
  const seconds = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = seconds.map((n) => n * 1000).find((n) => n >= least) ?? DAY * round(Math.max(least / DAY, 1));
  for (let n = Math.ceil((calendar.start + from * calendar.unit) / step); ; n++) {
    const time = (n * step - calendar.start) / calendar.unit, date = new Date(n * step);
    if (time > to || isNaN(date)) return found;
    const text = date.toISOString().replace("T", " ");
    found.push([time, step >= DAY ? text.slice(0, 10) : step >= 6e4 ? text.slice(5, 16) : text.slice(11, 19)]);
  }
}

function line(x0, y0, x1, y1, colour, dash = [], thickness = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
  pen.setLineDash(dash);
  pen.beginPath(), pen.moveTo(x0, y0), pen.lineTo(x1, y1), pen.stroke();
  pen.setLineDash([]);
}

function box({ start, end, row }, share, colour, least = 0) {
  const x = Math.max(xOf(start), left - 4), wide = Math.max(Math.min(xOf(end), width + 4) - x, least);
  const shape = [x, yOf(row) - (share * rowHeight) / 2, wide, share * rowHeight];
  pen.fillStyle = colour;
  pen.fillRect(...shape);
  return shape;
}

function drawBar(bar) {
  const job = jobs[bar.job];
  pen.globalAlpha = chosen < 0 || chosen === bar.job ? 1 : 0.18;
  const [x, y, wide, high] = box(bar, 0.76, job.colour, chosen === bar.job || bar.start === bar.end ? 3 : 0.5);
  if (wide > 8 || chosen === bar.job || bar.start === bar.end) {
    pen.strokeStyle = "#333";
    pen.lineWidth = chosen === bar.job ? 1.5 : 0.6;
    pen.strokeRect(x, y, wide, high);
  }
  if (job.late && bar.end > job.due) {
    const from = Math.max(x, xOf(job.due));
    pen.fillStyle = ink.late;
    pen.fillRect(from, y - 1, Math.max(x + wide - from, 0), 3);
  }
  const label = wide > 14 && [`${job.name} ${bar.operation}`, job.name].find((text) => pen.measureText(text).width < wide - 3);
  pen.fillStyle = "#000";
  if (label) pen.fillText(label, x + wide / 2, y + high / 2 + 1);
  pen.globalAlpha = 1;
}

function drawChosen() {
  const { due, late } = jobs[chosen], own = plan.bars.filter((bar) => bar.job === chosen);
  const trips = plan.transports.filter((trip) => trip.job === chosen);
  own.slice(1).forEach((bar, n) => {
    const last = own[n], trip = trips.find(({ start, to }) => start === last.end && to === bar.row);
    const arrival = [xOf((trip ?? last).end), yOf(trip ? bar.row : last.row)];
    if (trip) line(xOf(last.end), yOf(last.row), ...arrival, ink.transport, [], 2);
    line(...arrival, xOf(bar.start), yOf(bar.row), "#555", [2, 3]);
  });
  if (due !== null) line(xOf(due), TOP, xOf(due), height, late ? ink.late : "#333");
}

// A name that is too wide loses its middle, since its ends tell more.
function shortened(name, room) {
  if (pen.measureText(name).width <= room) return name;
  const letters = [...name];
  for (let kept = Math.min(letters.length >> 1, MAX_NAME_END); kept > 0; kept--) {
    const text = `${letters.slice(0, kept).join("")}…${letters.slice(-kept).join("")}`;
    if (pen.measureText(text).width <= room) return text;
  }
  return "…";
}

function drawMargins(visible, marks) {
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, left - 1, height);
  Object.assign(pen, { fillStyle: "#222", textAlign: "right" });
  for (const row of visible) pen.fillText(shortened(machines[row], left - 10), left - 7, yOf(row));
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, TOP);
  Object.assign(pen, { fillStyle: "#222", textAlign: "center" });
  for (const [time, label] of marks) {
    const half = pen.measureText(label).width / 2;
    if (xOf(time) > half && xOf(time) + half < width) pen.fillText(label, xOf(time), AXIS / 2 + 1);
  }
  for (const due of dues.filter((due) => inView(due) && (chosen < 0 || due.job === chosen))) {
    const x = xOf(due.end), job = jobs[due.job];
    Object.assign(pen, { fillStyle: job.colour, strokeStyle: job.late ? ink.late : "#333", lineWidth: job.late ? 2 : 0.7 });
    pen.beginPath(), pen.moveTo(x - 5, AXIS + 3), pen.lineTo(x + 5, AXIS + 3), pen.lineTo(x, TOP - 2);
    pen.closePath(), pen.fill(), pen.stroke();
  }
}

function draw() {
  scrolled = { x: view.scrollLeft, y: view.scrollTop };
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "middle", fillStyle: "#fff" });
  pen.fillRect(0, 0, width, height);
  const marks = ticks(), visible = [];
  for (let row = rowAt(TOP); row <= Math.min(rowAt(height), rows.length - 1); row++) if (row >= 0) visible.push(row);
  pen.fillStyle = ink.frozen;
  if (plan.freeze !== null) pen.fillRect(left, TOP, Math.max(0, Math.min(xOf(plan.freeze), width) - left), height);
  for (const [time] of marks) line(xOf(time), TOP, xOf(time), height, "#e8e8e8");
  for (const row of visible) {
    for (const span of rows[row].downtime.filter(inView)) box(span, 1, STRIPES);
    pen.globalAlpha = chosen < 0 ? 1 : 0.3;
    for (const span of rows[row].setups.filter(inView)) box(span, 0.36, ink.setup);
    pen.globalAlpha = 1;
    rows[row].bars.filter(inView).forEach(drawBar);
  }
  line(xOf(plan.makespan), TOP, xOf(plan.makespan), height, "#000", [5, 3]);
  if (plan.freeze !== null) line(xOf(plan.freeze), TOP, xOf(plan.freeze), height, ink.freeze, [], 2);
  if (chosen >= 0) drawChosen();
  drawMargins(visible, marks);
}

// What lies under a point: its text, and its job if it has one.
function find(x, y) {
  const time = timeAt(x), row = rows[rowAt(y)];
  const nearest = (spans, reach) => {
    let best, least = reach / scale;
    for (const span of spans) {
      const off = Math.max(span.start - time, time - span.end, 0) - (span.start === span.end) * (3 / scale);
      if (off <= least) [best, least] = [span, off];
    }
    return best;
  };
  if (y < TOP) return nearest(dues, 4);
  if (!row) return undefined;
  if (x < left) return { text: machines[rowAt(y)] };
  return nearest(row.bars, 0) ?? nearest(row.setups, 0) ?? nearest(row.bars, 3) ?? nearest(row.downtime, 0);
}

function point({ clientX, clientY }) {
  const corner = canvas.getBoundingClientRect();
  return [clientX - corner.left, clientY - corner.top];
}

function showTip(event) {
  const found = find(...point(event));
  tip.hidden = !found;
  canvas.style.cursor = found?.job === undefined ? "grab" : "pointer";
  if (!found) return undefined;
  tip.textContent = found.text;
  Object.assign(tip.style, { left: 0, top: 0 });
  const x = Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 4), below = event.clientY + 16;
  const y = below + tip.offsetHeight > innerHeight ? event.clientY - tip.offsetHeight - 8 : below;
  Object.assign(tip.style, { left: `${Math.max(x, 0)}px`, top: `${Math.max(y, 0)}px` });
  return found;
}

let dragged = 0, spread = 0;
const fingers = ([a, b]) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
canvas.onpointerdown = () => (dragged = 0);
canvas.onpointerleave = (event) => event.pointerType === "mouse" && (tip.hidden = true);
canvas.onpointermove = (event) => {
  if (event.pointerType !== "mouse") return;
  if (!event.buttons) return void showTip(event);
  dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
  view.scrollBy(-event.movementX, -event.movementY);
};
canvas.onclick = (event) => {
  if (dragged > 4) return;
  const job = showTip(event)?.job ?? -1;
  choose(job === chosen ? -1 : job);
};
canvas.addEventListener("wheel", (event) => {
  const [x] = point(event);
  if (x < left || event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) return; // these scroll
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : event.ctrlKey ? 0.01 : 0.003)), x);
}, { passive: false });
canvas.addEventListener("touchstart", ({ touches }) => (spread = touches.length === 2 ? fingers(touches) : 0), { passive: true });
canvas.addEventListener("touchmove", (event) => {
  if (event.touches.length !== 2 || !spread) return;
  if (event.cancelable) event.preventDefault();
  zoomBy(fingers(event.touches) / spread, (point(event.touches[0])[0] + point(event.touches[1])[0]) / 2);
  spread = fingers(event.touches);
}, { passive: false });
view.onscroll = () => {
  tip.hidden = true;
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
};
list.onchange = () => {
  choose(+list.value);
  const first = plan.bars.find((bar) => bar.job === chosen);
  if (first) view.scrollTo(first.start * scale - 20, (first.row + 0.5) * rowHeight - height / 2);
};
for (const [id, factor] of [["in", 2], ["out", 0.5], ["fit", 0]]) {
  Object.assign(element(id), { onclick: () => zoomBy(factor), title: words[id], ariaLabel: words[id] });
}
view.onkeydown = ({ key, ctrlKey, metaKey }) => {
  const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[key];
  if (factor !== undefined && !ctrlKey && !metaKey) zoomBy(factor);
  if (key === "Escape") choose(-1);
};

element("fit").textContent = words.fit;
list.ariaLabel = words.all;
list.add(new Option(words.all, -1));
jobs.forEach((job, index) => list.add(new Option(job.late ? `${job.name} (${words.late})` : job.name, index)));
for (const [kind, label] of Object.entries(plan.key)) {
  const entry = document.createElement("span"), swatch = document.createElement("i");
  if (kind === "due") entry.append("▽ ", label);
  else (swatch.style.background = ink[kind]), entry.append(swatch, label);
  document.querySelector("footer").append(entry);
}
layOut();
choose(-1);
new ResizeObserver(() => zoomBy(1, left)).observe(view, { box: "border-box" });
