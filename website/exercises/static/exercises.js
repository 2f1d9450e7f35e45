// Brings the markers that pages.py has set to life: editors, lesson 9's run, sliders and progress.
(() => {
  const WORKER = new URL("worker.js", document.currentScript.src);
  const language = document.documentElement.lang.startsWith("zh") ? "zh" : "en";
  const words = {
    en: {
      check: "Check", run: "Run my IAOS", stop: "Stop", reset: "Start again", download: "Download my_parts",
      keys: "Ctrl+Enter runs. Tab indents; Esc and then Tab leaves the editor.",
      editor: "Your code", sure: "Replace what you have typed with the lesson's text?",
      loading: "Loading Python (13 MB, only the first time)…", working: "Running…", stopped: "Stopped.",
      crashed: "Python has stopped, or could not be loaded. Your code is still here; try again.",
      kept: "Kept in this browser.", done: "✓ passed", earlier: "✓ an earlier version passed, and is the one in use",
      unkept: "This browser keeps nothing for this site, so copy your code before you leave the page.",
      serve: "To do this here, open the site through a web server: run make serve in the project's folder.",
      search: "Run the cells above here, with the parts that you have written. Change the shop if you like.",
      found: (makespan, count) => `A valid schedule of makespan ${makespan}, after ${count} evaluations.`,
      gantt: "Gantt chart", iteration: "iteration", convergence: "makespan: the best (solid) and the mean (dashed)",
      route: "route", segments: ["route keys", "sequence keys", "machine keys"],
      routeKey: (job) => `${job}'s route`, sequenceKey: "sequence key", machineKey: "machine key",
      caption: (keys, makespan) => `${keys} keys, makespan ${makespan}`,
      progress: (done, all) => `You have written ${done} of the ${all} functions. Each has an editor on its lesson's page.`,
      unpack: "To go on in JupyterLab, unpack the download into the notebooks' folder.",
    },
    // Model-translated.
    zh: {
      check: "检查", run: "运行我的 IAOS", stop: "停止", reset: "重新开始", download: "下载 my_parts",
      keys: "Ctrl+Enter 运行。Tab 缩进；先按 Esc 再按 Tab 可离开编辑器。",
      editor: "你的代码", sure: "用课文中的原文替换你输入的内容吗？",
      loading: "正在加载 Python（13 MB，仅第一次需要）……", working: "正在运行……", stopped: "已停止。",
      crashed: "Python 已停止，或未能加载。你的代码还在，请重试。",
      kept: "已保存在本浏览器中。", done: "✓ 已通过", earlier: "✓ 先前的版本已通过，目前使用的是它",
      unkept: "本浏览器不为此网站保存数据，离开页面前请复制你的代码。",
      serve: "要在这里动手，请通过网页服务器打开本站：在项目文件夹中运行 make serve。",
      search: "用你写好的部件，在这里运行上面的单元格。也可以修改车间。",
      found: (makespan, count) => `得到可行方案，最大完工时间为 ${makespan}，共评价 ${count} 次。`,
      gantt: "甘特图", iteration: "迭代次数", convergence: "最大完工时间：最好值（实线）与均值（虚线）",
      route: "路线", segments: ["工艺路线段", "工序排序段", "机器选择段"],
      routeKey: (job) => `${job} 的路线`, sequenceKey: "排序位置值", machineKey: "机器位置值",
      caption: (keys, makespan) => `${keys} 个位置值，最大完工时间 ${makespan}`,
      progress: (done, all) => `${all} 个函数中，你已写好 ${done} 个。每个函数在所在课的页面上都有编辑器。`,
      unpack: "要在 JupyterLab 中继续，请把下载的文件解压到笔记本所在的文件夹。",
    },
  }[language];
  const charts = window.courseCharts;
  const INDENT = "    ";

  // --- Answers: the text in each editor, and the last version of each function that passed ---

  const DRAFT = "mrfjsp.draft.";
  const PASSED = "mrfjsp.passed.";
  const unstored = {}; // for this page only, where the browser refuses to store

  function stored() {
    try {
      return { ...localStorage, ...unstored };
    } catch {
      return unstored;
    }
  }

  function store(key, text) {
    try {
      localStorage.setItem(key, text);
      delete unstored[key];
    } catch {
      unstored[key] = text;
    }
  }

  function passed() {
    const entries = Object.entries(stored()).filter(([key]) => key.startsWith(PASSED));
    return Object.fromEntries(entries.map(([key, code]) => [key.slice(PASSED.length), code]));
  }

  // --- Python, started at its first use ---

  let worker = null;
  let isLoaded = false;
  let lastId = 0;
  const waiting = new Map();

  function stop(fault) {
    worker?.terminate();
    worker = null;
    isLoaded = false;
    for (const resolve of waiting.values()) resolve({ fault });
    waiting.clear();
  }

  /** Call a method of in_browser.Course. A reply with a `fault` is a failure. */
  function ask(task, parameters = {}) {
    if (!worker) {
      worker = new Worker(WORKER, { type: "module" });
      worker.onerror = (event) => {
        event.preventDefault();
        stop(words.crashed);
      };
      worker.onmessage = ({ data: { id, reply, crash } }) => {
        if (!reply) return stop(`${words.crashed}\n${crash}`);
        isLoaded = true;
        waiting.get(id)?.(reply);
        waiting.delete(id);
      };
    }
    lastId += 1;
    worker.postMessage({ id: lastId, request: { task, arguments: parameters, language, passed: passed() } });
    return new Promise((resolve) => waiting.set(lastId, resolve));
  }

  // --- Pieces of a page ---

  function make(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  const button = (parent, textContent, onclick) => make(parent, "button", { type: "button", textContent, onclick });
  const verdictIn = (parent) => make(parent, "pre", { className: "verdict", role: "status" });
  const busyText = () => (isLoaded ? words.working : words.loading);
  const makespanOf = (rows) => Math.max(...rows.map((row) => row[4]));

  function tell(verdict, text, state = "") {
    verdict.textContent = text;
    verdict.dataset.state = state;
  }

  /** Indent as Python needs it. `execCommand` keeps the browser's undo working. */
  function editWithKeys(area, run) {
    let mayLeave = false;
    const type = (text) => document.execCommand(text ? "insertText" : "delete", false, text);
    area.addEventListener("keydown", (event) => {
      if (event.isComposing) return;
      const { value, selectionStart: start, selectionEnd: end } = area;
      const lineStart = value.slice(0, start).lastIndexOf("\n") + 1;
      const before = value.slice(lineStart, start);
      const isTab = event.key === "Tab" && !mayLeave;
      if (event.key !== "Shift") mayLeave = event.key === "Escape";
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey || event.shiftKey)) {
        run();
      } else if (event.key === "Enter") {
        type(`\n${before.match(/^ */)[0]}${before.trimEnd().endsWith(":") ? INDENT : ""}`);
      } else if (isTab && start === end && !event.shiftKey) {
        type(INDENT);
      } else if (isTab) {
        const lines = value.slice(lineStart, end);
        const shifted = event.shiftKey ? lines.replace(/^ {1,4}/gm, "") : lines.replace(/^(?=.)/gm, INDENT);
        if (shifted !== lines) {
          area.setSelectionRange(lineStart, end);
          type(shifted);
          if (start !== end) area.setSelectionRange(lineStart, lineStart + shifted.length);
        }
      } else {
        return;
      }
      event.preventDefault();
    });
  }

  /** Add an editor with its buttons. `act(code, verdict)` does the work of the first. */
  function editor(marker, name, stub, label, act) {
    const area = make(marker, "textarea", { spellcheck: false, wrap: "off", ariaLabel: words.editor });
    area.setAttribute("autocapitalize", "off");
    area.setAttribute("autocorrect", "off");
    const bar = make(marker, "div", { className: "buttons" });
    const verdict = verdictIn(marker);
    const fit = () => (area.rows = Math.max(area.value.split("\n").length + 1, 6));
    const load = () => {
      area.value = stored()[DRAFT + name] ?? stub;
      fit();
    };

    async function run() {
      if (start.disabled) return;
      start.disabled = true;
      halt.hidden = false;
      tell(verdict, busyText());
      await act(area.value, verdict);
      start.disabled = false;
      halt.hidden = true;
    }

    const start = button(bar, label, run);
    const halt = button(bar, words.stop, () => stop(words.stopped));
    start.className = "main";
    halt.hidden = true;
    button(bar, words.reset, () => {
      if (area.value === stub || !confirm(words.sure)) return;
      area.value = stub;
      area.dispatchEvent(new Event("input"));
      tell(verdict, "");
    });
    make(bar, "small", { textContent: words.keys });
    area.addEventListener("input", () => {
      store(DRAFT + name, area.value);
      fit();
    });
    addEventListener("storage", (event) => event.key === DRAFT + name && load()); // from another tab
    editWithKeys(area, run);
    load();
    return { area, bar };
  }

  // --- The four kinds of marker ---

  function exercise(marker, { name, stub }) {
    const cell = marker.previousElementSibling;
    const { area, bar } = editor(marker, name, stub, words.check, async (code, verdict) => {
      const reply = await ask("check", { name, code });
      if (reply.fault) return tell(verdict, reply.fault, "wrong");
      store(PASSED + name, code);
      tell(verdict, `${reply.text} ${PASSED + name in unstored ? words.unkept : words.kept}`, "right");
      showBadge();
    });
    const badge = make(bar, "span", { className: "badge-done" });

    function showBadge() {
      const code = passed()[name];
      if (code !== undefined) badge.textContent = code === area.value ? words.done : words.earlier;
    }

    area.addEventListener("input", showBadge);
    showBadge();
    const solution = cell.querySelector(".cell_output details");
    if (solution) marker.append(solution);
    cell.classList.add("replaced");
  }

  function search(marker, { stub }) {
    make(marker, "p", { textContent: words.search });
    editor(marker, "shop", stub, words.run, async (code, verdict) => {
      pictures.replaceChildren();
      const reply = await ask("search", { code });
      if (reply.fault) return tell(verdict, reply.fault, "wrong");
      const makespan = makespanOf(reply.rows);
      const found = words.found(makespan, reply.evaluations.toLocaleString("en"));
      const authors = Object.entries(reply.authors).map(([name, author]) => `${name}: ${author}`);
      tell(verdict, [reply.text + found, ...authors].join("\n"), "right");
      pictures.append(charts.gantt(reply, makespan, words.gantt), charts.convergence(reply.curve, words));
    });
    const pictures = make(marker, "div", { className: "pictures" });
  }

  function sliders(marker, { vector, jobs }) {
    const HORIZON = 18; // the workshop's longest schedule, so that the axis stands still
    const cell = marker.previousElementSibling;
    const count = (vector.length - jobs.length) / 2;
    const numbered = (word) => Array.from({ length: count }, (_, place) => `${word} ${place + 1}`);
    const names = [...jobs.map(words.routeKey), ...numbered(words.sequenceKey), ...numbered(words.machineKey)];
    const panel = make(marker, "div", { className: "keys" });
    const caption = verdictIn(marker);
    const pictures = make(marker, "div", { className: "pictures" });
    const still = cell.querySelector(".cell_output img");
    if (still) pictures.append(still);
    cell.querySelector(".cell_output")?.classList.add("replaced");

    const inputs = names.map((name, place) => {
      const label = make(panel, "label");
      make(label, "span", { textContent: name });
      const range = { type: "range", min: -jobs.length, max: jobs.length, step: 0.05 };
      return make(label, "input", { ...range, value: vector[place], oninput: redraw });
    });
    const keysNow = () => inputs.map((input) => Number(input.value));
    let isDrawing = false;

    async function redraw() {
      if (isDrawing) return;
      isDrawing = true;
      if (!isLoaded) tell(caption, words.loading);
      const keys = keysNow();
      const reply = await ask("explore", { keys });
      isDrawing = false;
      if (reply.fault) return tell(caption, reply.fault, "wrong");
      const makespan = makespanOf(reply.rows);
      tell(caption, words.caption(jobs.length + 2 * reply.operations.length, makespan));
      const horizon = Math.max(HORIZON, makespan);
      pictures.replaceChildren(charts.vector(reply, words), charts.gantt(reply, horizon, words.gantt));
      if (String(keys) !== String(keysNow())) redraw(); // the drag has gone on meanwhile
    }
  }

  function progress(marker, { lessons }) {
    const done = (names) => names.filter((name) => name in passed()).length;
    const all = Object.values(lessons).flat();
    make(marker, "p", { textContent: words.progress(done(all), all.length) });
    for (const [lesson, names] of Object.entries(lessons)) {
      const link = marker.nextElementSibling.querySelector(`a[href^="${lesson}.html"]`);
      if (!link || !names.length) continue;
      const tick = done(names) === names.length ? "✓ " : "";
      const textContent = `${tick}${done(names)}/${names.length}`;
      make(link.parentElement, "span", { className: done(names) ? "badge-done" : "badge-open", textContent });
    }
    if (!done(all)) return;
    const bar = make(marker, "div", { className: "buttons" });
    const verdict = verdictIn(marker);
    button(bar, words.download, async () => {
      tell(verdict, busyText());
      const reply = await ask("archive");
      if (reply.fault) return tell(verdict, reply.fault, "wrong");
      const link = document.createElement("a");
      Object.assign(link, { href: `data:application/zip;base64,${reply.zip}`, download: "my_parts.zip" }).click();
      tell(verdict, words.unpack);
    });
  }

  const canRun = location.protocol.startsWith("http") && window.Worker && window.WebAssembly;
  for (const marker of document.querySelectorAll(".live[data-live]")) {
    const details = JSON.parse(marker.dataset.live);
    if (canRun) ({ exercise, search, sliders, progress })[details.kind](marker, details);
    else if (details.kind !== "progress") make(marker, "small", { textContent: words.serve });
  }
})();
