// The pictures of the live cells, as SVG. Names that the reader typed are only ever set as text.
window.courseCharts = (() => {
  const WIDTH = 700;
  const LEFT = 70; // room for the labels of rows
  const RIGHT = WIDTH - 15;
  const ROW = 34;
  const LETTER = 6.5; // the mean width of one, to judge whether a name fits its bar
  const COLOURS = ["#8ecae6", "#f4b860", "#8fd6b4", "#e6a8c9", "#f0e68c", "#b8b2e8", "#ee9a80", "#c8c8c8"];

  function add(parent, tag, attributes, text) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    parent?.append(node);
    return node;
  }

  const picture = (height, label) =>
    add(null, "svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": label });
  const write = (svg, x, y, text, anchor = "middle") =>
    add(svg, "text", { x, y, "text-anchor": anchor, "dominant-baseline": "middle" }, text);
  const colourOf = (job, jobs) => COLOURS[jobs.indexOf(job) % COLOURS.length];

  /** Return at most about ten round whole numbers from low to high. */
  function ticks(low, high) {
    const power = 10 ** Math.floor(Math.log10(Math.max((high - low) / 10, 1)));
    const step = [1, 2, 5, 10].map((n) => n * power).find((size) => (high - low) / size <= 10);
    const found = [];
    for (let tick = Math.ceil(low / step) * step; tick <= high; tick += step) found.push(tick);
    return found;
  }

  function gantt({ rows, jobs, machines }, horizon, label) {
    const bottom = ROW * machines.length;
    const perLine = 7;
    const svg = picture(bottom + 28 + 20 * Math.ceil(jobs.length / perLine), label);
    const x = (time) => LEFT + ((RIGHT - LEFT) * time) / horizon;
    for (const tick of ticks(0, horizon)) {
      add(svg, "path", { d: `M${x(tick)} 0V${bottom}`, stroke: "#ddd" });
      write(svg, x(tick), bottom + 10, tick);
    }
    machines.forEach((machine, row) => write(svg, LEFT - 6, ROW * (row + 0.5), machine, "end"));
    for (const [job, operation, machine, start, end] of rows) {
      const y = ROW * machines.indexOf(machine);
      const width = x(end) - x(start);
      const look = { class: "bar", fill: colourOf(job, jobs), stroke: "#333" };
      const bar = add(svg, "rect", { x: x(start), y: y + 4, width, height: ROW - 8, ...look });
      add(bar, "title", {}, `${job} ${operation}: ${start}–${end}`);
      if (width > LETTER * String(operation).length) write(svg, x(start) + width / 2, y + ROW / 2, operation);
    }
    jobs.forEach((job, number) => {
      const left = LEFT + 88 * (number % perLine);
      const y = bottom + 34 + 20 * Math.floor(number / perLine);
      add(svg, "rect", { x: left, y: y - 6, width: 12, height: 12, fill: colourOf(job, jobs) });
      write(svg, left + 16, y, job, "start");
    });
    return svg;
  }

  /** Draw the best and the mean makespan by iteration. */
  function convergence(curve, words) {
    const top = 24;
    const bottom = 170;
    const svg = picture(bottom + 40, words.convergence);
    const low = Math.min(...curve.map(([best]) => best)) - 1;
    const high = Math.max(...curve.map(([, mean]) => mean)) + 1;
    const last = Math.max(curve.length - 1, 1);
    const x = (iteration) => LEFT + ((RIGHT - LEFT) * iteration) / last;
    const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
    for (const tick of ticks(low, high)) {
      add(svg, "path", { d: `M${LEFT} ${y(tick)}H${RIGHT}`, stroke: "#ddd" });
      write(svg, LEFT - 6, y(tick), tick, "end");
    }
    for (const tick of ticks(0, last)) write(svg, x(tick), bottom + 12, tick);
    write(svg, (LEFT + RIGHT) / 2, bottom + 30, words.iteration);
    write(svg, LEFT, 10, words.convergence, "start");
    ["none", "5 4"].forEach((dashes, column) => {
      const points = curve.map((values, iteration) => `${x(iteration)},${y(values[column])}`).join(" ");
      const look = { fill: "none", stroke: "#0072b2", "stroke-width": 2, "stroke-dasharray": dashes };
      add(svg, "polyline", { points, ...look });
    });
    return svg;
  }

  /** Draw the three segments in their jobs' colours, with what each key decides (Fig. 2). */
  function vector({ position, operations, rows, jobs }, words) {
    const svg = picture(88, words.segments.join(", "));
    const gap = 16;
    const width = (WIDTH - 2 * gap - 2) / (jobs.length + 2 * operations.length);
    const routeOf = (job) => `${words.route} ${operations.find(([owner]) => owner === job)[1]}`;
    const machineOf = (job, name) => rows.find((row) => row[0] === job && row[1] === name)[2];
    const segments = [
      [position.routes, jobs.map((job) => [job, job, routeOf(job)])],
      [position.sequence, operations.map(([job, , name]) => [job, name, ""])],
      [position.machines, operations.map(([job, , name]) => [job, name, machineOf(job, name)])],
    ];
    let left = 1;
    segments.forEach(([keys, meanings], segment) => {
      write(svg, left + (width * keys.length) / 2, 10, words.segments[segment]).style.fontWeight = "bold";
      meanings.forEach(([job, above, below], place) => {
        add(svg, "rect", { x: left, y: 38, width, height: 26, fill: colourOf(job, jobs), stroke: "#333" });
        write(svg, left + width / 2, 29, above);
        write(svg, left + width / 2, 52, Number(keys[place].toFixed(2)));
        write(svg, left + width / 2, 76, below);
        left += width;
      });
      left += gap;
    });
    return svg;
  }

  return { gantt, convergence, vector };
})();
