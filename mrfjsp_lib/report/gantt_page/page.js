// Draws only what is in view, on a canvas that stays put while an empty sheet scrolls behind it.
// Names reach the page as canvas text or textContent, never as markup.
// A "span" is anything with a start and an end: a bar, a set-up, a downtime or a due date.
"use strict";

// ---- Sizes, in pixels unless they say otherwise ----

const FONT = "12px system-ui, sans-serif";
const AXIS_HEIGHT = 22;
const DUE_HEIGHT = 16; // the strip below the axis that holds the due dates
const RIGHT_MARGIN = 12;
const SCROLL_BAR = 20;
const MIN_ROW_HEIGHT = 20; // enough for a label
const MAX_ROW_HEIGHT = 56;
const MIN_NAMES_WIDTH = 30;
const MAX_NAMES_WIDTH = 200; // this and the next leave the bars their room
const MAX_NAMES_SHARE = 0.28; // of the view's width
const NAME_GAP = 7;
const MAX_NAME_END = 30; // more letters than these never fit on either side of an ellipsis
const MAX_SHEET_WIDTH = 8e6; // browsers lay out nothing much wider
const OVERHANG = 4; // a box is drawn this far out of view, which hides its outline there
const BAR_SHARE = 0.76; // of a row's height
const SETUP_SHARE = 0.36;
const VISIBLE_WIDTH = 3; // a followed bar, or one of no length, is at least so wide
const HAIR_WIDTH = 0.5; // and any other bar so wide
const OUTLINED_WIDTH = 8; // a narrower bar would be all outline
const LABELLED_WIDTH = 14;
const REACH = 4; // how far a pointer may miss a thin mark, or move during a click
const NUMBER_TICK_GAP = 80;
const DATE_TICK_GAP = 90;
const ARROW_STEP = 60;

const SECOND = 1000; // these three are in milliseconds
const MINUTE = 60 * SECOND;
const DAY = 24 * 60 * MINUTE;
const CLOCK_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200]; // seconds

const PAPER = "#fff";
const TEXT = "#222";
const OUTLINE = "#333";
const GRID = "#e8e8e8";
const FADED_BAR = 0.18; // opacities while another job is followed
const FADED_SETUP = 0.3;

const NO_JOB = -1;
const FIT = 0; // as a factor of zoom, which never falls below 1

// ---- The plan, and the page's parts ----

const element = (id) => document.getElementById(id);
const view = element("view");
const sheet = element("sheet");
const tip = element("tip");
const jobList = element("job");
const canvas = sheet.firstElementChild;
const pen = canvas.getContext("2d");

const plan = JSON.parse(element("data").textContent);
const { words, jobs, machines, calendar, ink } = plan;

const dues = jobs.flatMap(({ due, text }, job) => {
  const time = Math.max(due, 0); // a job that is overdue at the start is marked there
  return due === null ? [] : [{ start: time, end: time, text, job }];
});
const TOP = AXIS_HEIGHT + (dues.length ? DUE_HEIGHT : 0);

const rows = machines.map(() => ({ bars: [], setups: [], downtime: [] }));
for (const kind of ["bars", "setups", "downtime"]) {
  for (const span of plan[kind]) rows[span.row][kind].push(span);
}

// ---- What is in view ----

let zoom = 1;
let followed = NO_JOB;
let scrolled = { x: 0, y: 0 }; // as last drawn: asking the view for each bar is slow
let left; // where the names end and the bars begin
let width;
let height;
let rowHeight;
let scale; // pixels to a unit of time
let rowLabels; // the machines' names, as far as they fit

const xOf = (time) => left + time * scale - scrolled.x;
const yOf = (row) => TOP + (row + 0.5) * rowHeight - scrolled.y;
const timeAt = (x) => (x - left + scrolled.x) / scale;
const rowAt = (y) => Math.floor((y - TOP + scrolled.y) / rowHeight);
const inView = (span) => xOf(span.end) >= left - OVERHANG && xOf(span.start) <= width;
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const textWidth = (text) => pen.measureText(text).width;

function layOut() {
  pen.font = FONT;
  const longest = machines.reduce((most, name) => Math.max(most, textWidth(name)), MIN_NAMES_WIDTH);
  const namesWidth = Math.min(longest + 2 * NAME_GAP, MAX_NAMES_WIDTH, MAX_NAMES_SHARE * view.offsetWidth);
  if (namesWidth !== left) rowLabels = distinctLabels(machines, namesWidth - 1.5 * NAME_GAP);
  left = namesWidth;

  const evenShare = Math.floor((view.offsetHeight - TOP - SCROLL_BAR) / rows.length);
  rowHeight = clamp(evenShare, MIN_ROW_HEIGHT, MAX_ROW_HEIGHT);
  const sheetHeight = TOP + rows.length * rowHeight;
  sheet.style.height = `${sheetHeight}px`;

  // Setting one side of the sheet may bring a scroll bar, so the view is measured after it.
  width = view.clientWidth;
  scale = (zoom * (width - left - RIGHT_MARGIN)) / plan.end;
  sheet.style.width = `${left + scale * plan.end + RIGHT_MARGIN}px`;
  height = Math.min(view.clientHeight, sheetHeight);

  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.width = `${width}px`;
  canvas.style.height = `${height}px`;
}

// Zooms so that the time at `x` stays where it is.
function zoomBy(factor, x = (left + width) / 2) {
  const time = timeAt(x);
  zoom = clamp(zoom * factor, 1, MAX_SHEET_WIDTH / width);
  layOut();
  view.scrollLeft = left + time * scale - x;
  tip.hidden = true;
  draw();
}

function follow(job) {
  followed = job;
  jobList.value = job;
  element("chosen").textContent = job === NO_JOB ? words.hint : jobs[job].text;
  draw();
}

function rowsInView() {
  const first = Math.max(rowAt(TOP), 0);
  const last = Math.min(rowAt(height), rows.length - 1);
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}

// ---- The machines' names ----

// A name that is too wide loses its middle, since its ends tell more.
function shortened(name, room) {
  if (textWidth(name) <= room) return name;
  const letters = [...name];
  for (let kept = Math.min(Math.floor(letters.length / 2), MAX_NAME_END); kept > 0; kept--) {
    const text = `${letters.slice(0, kept).join("")}…${letters.slice(-kept).join("")}`;
    if (textWidth(text) <= room) return text;
  }
  return "…";
}

// Replaces the words with which all the names begin, and those with which they end, by ellipses.
function differingParts(names) {
  const split = names.map((name) => name.match(/[A-Za-z]+|\d+|[^]/gu) ?? []);
  const fewest = Math.min(...split.map((parts) => parts.length));
  const isShared = (place) => split.every((parts) => parts.at(place) === split[0].at(place));
  let head = 0;
  while (head < fewest - 1 && isShared(head)) head++;
  let tail = 0;
  while (head + tail < fewest - 1 && isShared(-1 - tail)) tail++;
  return split.map((parts) => {
    const own = parts.slice(head, parts.length - tail).join("");
    return (head ? "…" : "") + own + (tail ? "…" : "");
  });
}

// Returns the groups of rows that have one label.
function lookalikes(labels) {
  const groups = new Map();
  labels.forEach((label, row) => groups.set(label, [...(groups.get(label) ?? []), row]));
  return [...groups.values()].filter((group) => group.length > 1);
}

// Names that look alike once shortened show where they differ, or failing that their row's number.
function distinctLabels(names, room) {
  const labels = names.map((name) => shortened(name, room));
  for (const group of lookalikes(labels)) {
    const parts = differingParts(group.map((row) => names[row]));
    group.forEach((row, place) => {
      const initial = parts[place].startsWith("…") ? [...names[row]].slice(0, 3).join("") : "";
      labels[row] = shortened(initial + parts[place], room);
    });
  }
  for (const row of lookalikes(labels).flat()) {
    const number = `${row + 1}: `;
    labels[row] = number + shortened(names[row], room - textWidth(number));
  }
  return labels;
}

// ---- The time axis ----

// Returns the least of 1, 2, 5, 10, 20 and so on, or of their tenths, that reaches `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((digit) => digit * power).find((step) => step >= least);
}

function numberTicks() {
  const step = roundStep(Math.max(NUMBER_TICK_GAP / scale, plan.tick));
  const ticks = [];
  for (let count = Math.ceil(timeAt(left) / step); count * step <= timeAt(width); count++) {
    const time = count * step;
    ticks.push({ time, label: String(Number(time.toPrecision(15))) }); // 0.3, not 0.30000000000000004
  }
  return ticks;
}

// The shop's clock has no time zone, so its dates are counted as if in UTC.
function dateTicks() {
  const least = (DATE_TICK_GAP / scale) * calendar.unit;
  const clockStep = CLOCK_STEPS.map((seconds) => seconds * SECOND).find((step) => step >= least);
  const step = clockStep ?? DAY * roundStep(Math.max(least / DAY, 1));
  const ticks = [];
  for (let count = Math.ceil((calendar.start + timeAt(left) * calendar.unit) / step); ; count++) {
    const date = new Date(count * step);
    const time = (count * step - calendar.start) / calendar.unit;
    if (time > timeAt(width) || isNaN(date)) return ticks;
    ticks.push({ time, label: dateLabel(date, step) });
  }
}

function dateLabel(date, step) {
  const text = date.toISOString().replace("T", " ");
  if (step >= DAY) return text.slice(0, 10); // 2025-03-17
  if (step >= MINUTE) return text.slice(5, 16); // 03-17 08:00
  return text.slice(11, 19); // 08:00:15
}

// ---- Drawing ----

function stripes(colour) {
  const side = 6;
  const tile = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const brush = tile.getContext("2d");
  brush.fillStyle = colour;
  brush.fillRect(0, 0, side, side);
  for (let x = 0; x < side; x++) brush.clearRect(x, side - 1 - x, 1, 1);
  return pen.createPattern(tile, "repeat");
}
const DOWNTIME_STRIPES = stripes(ink.downtime);

function fill(colour, x, y, wide, high) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, wide, high);
}

function drawLine(from, to, colour, { dash = [], thickness = 1 } = {}) {
  pen.strokeStyle = colour;
  pen.lineWidth = thickness;
  pen.setLineDash(dash);
  pen.beginPath();
  pen.moveTo(...from);
  pen.lineTo(...to);
  pen.stroke();
  pen.setLineDash([]);
}

function drawMoment(time, colour, style) {
  drawLine([xOf(time), TOP], [xOf(time), height], colour, style);
}

// Fills a share of the span's row, and returns the rectangle.
function drawSpan({ start, end, row }, share, colour, leastWidth = 0) {
  const x = Math.max(xOf(start), left - OVERHANG);
  const wide = Math.max(Math.min(xOf(end), width + OVERHANG) - x, leastWidth);
  const high = share * rowHeight;
  const y = yOf(row) - high / 2;
  fill(colour, x, y, wide, high);
  return { x, y, wide, high };
}

function drawBar(bar) {
  const job = jobs[bar.job];
  const isFollowed = bar.job === followed;
  const mustShow = isFollowed || bar.start === bar.end;
  pen.globalAlpha = isFollowed || followed === NO_JOB ? 1 : FADED_BAR;
  const { x, y, wide, high } = drawSpan(bar, BAR_SHARE, job.colour, mustShow ? VISIBLE_WIDTH : HAIR_WIDTH);
  if (mustShow || wide > OUTLINED_WIDTH) {
    pen.strokeStyle = OUTLINE;
    pen.lineWidth = isFollowed ? 1.5 : 0.6;
    pen.strokeRect(x, y, wide, high);
  }
  if (job.late && bar.end > job.due) {
    const lateFrom = Math.max(x, xOf(job.due));
    fill(ink.late, lateFrom, y - 1, Math.max(x + wide - lateFrom, 0), 3);
  }
  if (wide > LABELLED_WIDTH) {
    const label = [`${job.name} ${bar.operation}`, job.name].find((text) => textWidth(text) < wide - 3);
    pen.fillStyle = "#000";
    pen.fillText(label ?? "", x + wide / 2, y + high / 2 + 1);
  }
  pen.globalAlpha = 1;
}

function drawRow({ downtime, setups, bars }) {
  for (const span of downtime.filter(inView)) drawSpan(span, 1, DOWNTIME_STRIPES);
  pen.globalAlpha = followed === NO_JOB ? 1 : FADED_SETUP;
  for (const span of setups.filter(inView)) drawSpan(span, SETUP_SHARE, ink.setup);
  pen.globalAlpha = 1;
  bars.filter(inView).forEach(drawBar);
}

// Joins the followed job's bars, solid while it travels and dotted while it waits.
function drawFollowedJob() {
  const bars = plan.bars.filter((bar) => bar.job === followed);
  const trips = plan.transports.filter((trip) => trip.job === followed);
  for (let place = 1; place < bars.length; place++) {
    const previous = bars[place - 1];
    const next = bars[place];
    const trip = trips.find(({ start, to }) => start === previous.end && to === next.row);
    const departure = [xOf(previous.end), yOf(previous.row)];
    const arrival = trip ? [xOf(trip.end), yOf(next.row)] : departure;
    if (trip) drawLine(departure, arrival, ink.transport, { thickness: 2 });
    drawLine(arrival, [xOf(next.start), yOf(next.row)], "#555", { dash: [2, 3] });
  }
  const { due, late } = jobs[followed];
  if (due !== null) drawMoment(due, late ? ink.late : OUTLINE);
}

function drawNames() {
  fill(PAPER, 0, 0, left - 1, height);
  pen.fillStyle = TEXT;
  pen.textAlign = "right";
  for (const row of rowsInView()) pen.fillText(rowLabels[row], left - NAME_GAP, yOf(row));
}

function drawAxis(ticks) {
  fill(PAPER, 0, 0, width, TOP);
  pen.fillStyle = TEXT;
  pen.textAlign = "center";
  for (const { time, label } of ticks) {
    const half = textWidth(label) / 2;
    const x = xOf(time);
    if (x > half && x + half < width) pen.fillText(label, x, AXIS_HEIGHT / 2 + 1);
  }
}

function drawDueDate(due) {
  const { colour, late } = jobs[due.job];
  const x = xOf(due.end);
  pen.fillStyle = colour;
  pen.strokeStyle = late ? ink.late : OUTLINE;
  pen.lineWidth = late ? 2 : 0.7;
  pen.beginPath();
  pen.moveTo(x - 5, AXIS_HEIGHT + 3);
  pen.lineTo(x + 5, AXIS_HEIGHT + 3);
  pen.lineTo(x, TOP - 2);
  pen.closePath();
  pen.fill();
  pen.stroke();
}

// Draws from back to front. The margins come last, and cover what has scrolled under them.
function draw() {
  scrolled = { x: view.scrollLeft, y: view.scrollTop };
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "middle" });
  const ticks = calendar ? dateTicks() : numberTicks();
  const hasFreeze = plan.freeze !== null;

  fill(PAPER, 0, 0, width, height);
  if (hasFreeze) fill(ink.frozen, left, TOP, clamp(xOf(plan.freeze), left, width) - left, height);
  for (const { time } of ticks) drawMoment(time, GRID);
  for (const row of rowsInView()) drawRow(rows[row]);
  drawMoment(plan.makespan, "#000", { dash: [5, 3] });
  if (hasFreeze) drawMoment(plan.freeze, ink.freeze, { thickness: 2 });
  if (followed !== NO_JOB) drawFollowedJob();

  drawNames();
  drawAxis(ticks);
  for (const due of dues.filter(inView)) {
    if (followed === NO_JOB || due.job === followed) drawDueDate(due);
  }
}

// ---- Pointing ----

function pointOf({ clientX, clientY }) {
  const corner = canvas.getBoundingClientRect();
  return { x: clientX - corner.left, y: clientY - corner.top };
}

// Returns the span nearest to `x`, if one is within `reach` pixels.
function nearest(spans, x, reach) {
  let found;
  let least = reach;
  for (const span of spans) {
    const widening = span.start === span.end ? VISIBLE_WIDTH : 0;
    const distance = Math.max(xOf(span.start) - x, x - xOf(span.end), 0) - widening;
    if (distance <= least) {
      found = span;
      least = distance;
    }
  }
  return found;
}

// Returns what lies under a point: its text, and its job if it has one.
function findAt({ x, y }) {
  if (y < TOP) return nearest(dues, x, REACH);
  const row = rows[rowAt(y)];
  if (!row) return undefined;
  if (x < left) return { text: machines[rowAt(y)] };
  return (
    nearest(row.bars, x, 0) ??
    nearest(row.setups, x, 0) ??
    nearest(row.bars, x, REACH) ??
    nearest(row.downtime, x, 0)
  );
}

// Puts the tip below the pointer, or above it at the window's foot.
function showTip(found, { clientX, clientY }) {
  tip.hidden = !found;
  canvas.style.cursor = found?.job === undefined ? "grab" : "pointer";
  if (!found) return;
  tip.textContent = found.text;
  Object.assign(tip.style, { left: 0, top: 0 }); // here it takes its full width, to be measured
  const below = clientY + 16;
  const above = clientY - tip.offsetHeight - 8;
  const x = Math.min(clientX + 12, innerWidth - tip.offsetWidth - 4);
  const y = below + tip.offsetHeight > innerHeight ? above : below;
  tip.style.left = `${Math.max(x, 0)}px`;
  tip.style.top = `${Math.max(y, 0)}px`;
}

function listenToMouse() {
  let dragged = 0;
  canvas.onpointerdown = () => (dragged = 0);
  canvas.onpointerleave = (event) => {
    if (event.pointerType === "mouse") tip.hidden = true;
  };
  canvas.onpointermove = (event) => {
    if (event.pointerType !== "mouse") return;
    if (event.buttons) {
      dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
      view.scrollBy(-event.movementX, -event.movementY);
    } else {
      showTip(findAt(pointOf(event)), event);
    }
  };
  // A tap is also a phone's only way to read a tip, so only empty space ends the following.
  canvas.onclick = (event) => {
    if (dragged > REACH) return;
    const found = findAt(pointOf(event));
    showTip(found, event);
    follow(found ? (found.job ?? followed) : NO_JOB);
  };
}

function zoomByWheel(event) {
  const { x } = pointOf(event);
  const scrolls = x < left || event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (scrolls) return;
  event.preventDefault();
  let speed = 0.003;
  if (event.ctrlKey) speed = 0.01; // a pinch on a touch pad
  if (event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL) speed = 0.06; // a wheel that counts lines
  zoomBy(Math.exp(-event.deltaY * speed), x);
}

function listenToPinches() {
  const spreadOf = ([one, other]) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
  let spread = 0;
  const begin = ({ touches }) => (spread = touches.length === 2 ? spreadOf(touches) : 0);
  const move = (event) => {
    const { touches } = event;
    if (touches.length !== 2 || !spread) return;
    if (event.cancelable) event.preventDefault();
    zoomBy(spreadOf(touches) / spread, (pointOf(touches[0]).x + pointOf(touches[1]).x) / 2);
    spread = spreadOf(touches);
  };
  canvas.addEventListener("touchstart", begin, { passive: true });
  canvas.addEventListener("touchmove", move, { passive: false });
}

// ---- Keys and controls ----

const KEYS = {
  "+": () => zoomBy(2),
  "=": () => zoomBy(2),
  "-": () => zoomBy(0.5),
  0: () => zoomBy(FIT),
  ArrowLeft: () => view.scrollBy(-ARROW_STEP, 0),
  ArrowRight: () => view.scrollBy(ARROW_STEP, 0),
  ArrowUp: () => view.scrollBy(0, -ARROW_STEP),
  ArrowDown: () => view.scrollBy(0, ARROW_STEP),
  Escape: () => follow(NO_JOB),
};

function pressKey(event) {
  const isForBrowser = event.ctrlKey || event.metaKey || event.altKey;
  const isForList = event.target === jobList && /^(Arrow|0)/.test(event.key); // these pick a job
  if (isForBrowser || isForList || !(event.key in KEYS)) return;
  event.preventDefault();
  KEYS[event.key]();
}

function setUpControls() {
  for (const [id, factor] of Object.entries({ in: 2, out: 0.5, fit: FIT })) {
    Object.assign(element(id), { onclick: () => zoomBy(factor), title: words[id], ariaLabel: words[id] });
  }
  element("fit").textContent = words.fit;

  jobList.ariaLabel = words.all;
  jobList.add(new Option(words.all, NO_JOB));
  jobs.forEach(({ name, late }, job) => jobList.add(new Option(late ? `${name} (${words.late})` : name, job)));
  jobList.onchange = () => {
    follow(Number(jobList.value));
    const first = plan.bars.find((bar) => bar.job === followed);
    if (first) view.scrollTo(first.start * scale - 20, (first.row + 0.5) * rowHeight - height / 2);
  };
}

function writeLegend() {
  for (const [kind, label] of Object.entries(plan.key)) {
    const swatch = document.createElement("i");
    swatch.style.background = ink[kind];
    const entry = document.createElement("span");
    entry.append(kind === "due" ? "▽ " : swatch, label);
    document.querySelector("footer").append(entry);
  }
}

function redrawOnScroll() {
  let request;
  view.onscroll = () => {
    tip.hidden = true;
    cancelAnimationFrame(request);
    request = requestAnimationFrame(draw);
  };
}

setUpControls();
writeLegend();
layOut();
follow(NO_JOB);
listenToMouse();
listenToPinches();
redrawOnScroll();
canvas.addEventListener("wheel", zoomByWheel, { passive: false });
document.addEventListener("keydown", pressKey);
new ResizeObserver(() => zoomBy(1, left)).observe(view, { box: "border-box" });
