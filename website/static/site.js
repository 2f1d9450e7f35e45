// What the theme lacks: downloads, signs of scrolling, a language switch that keeps the place,
// films that pause, and light paper in print. Every page can be read without it.
(() => {
  "use strict";
  const root = document.documentElement;
  const say = (english, chinese) => (root.lang.startsWith("zh") ? chinese : english);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  const PROSE_LENGTH = 40; // letters: a table with so long a cell holds sentences, not numbers
  const SCROLLERS = "article :is(pre, .cell_output .output, .pst-scrollable-table-container, .formula)";

  function offerDownloads() {
    for (const link of all("a.btn-download-source-button")) {
      link.download = link.pathname.split("/").pop();
      link.removeAttribute("target");
      if (location.protocol === "file:" && link.download.endsWith(".ipynb")) link.onclick = downloadFromDisk;
    }
  }

  // A page that was opened from the disk may not download its neighbours, but it may run them.
  // So each notebook has a script beside it, which hands its text over in an event.
  function downloadFromDisk(click) {
    click.preventDefault();
    const { href, download } = click.currentTarget;
    const save = ({ detail }) => make("a", { href: URL.createObjectURL(new Blob([detail])), download }).click();
    addEventListener("notebook", save, { once: true });
    document.head.append(make("script", { src: `${href}.js` }));
  }

  // On a phone, site.css shows each row of such a table as a card, with the columns' names.
  function labelProseTables() {
    for (const table of all("article table.table")) {
      const names = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent.trim());
      const cells = [...table.querySelectorAll("td")];
      const width = (cell) => cell.textContent.replace(/\p{Script=Han}/gu, "..").length;
      if (names.length < 3 || !cells.some((cell) => width(cell) > PROSE_LENGTH)) continue;
      table.classList.add("prose");
      for (const cell of cells) {
        if (cell.textContent.trim()) cell.dataset.label = names[cell.cellIndex];
      }
    }
  }

  // In a table of results only sentences may wrap, so that a number stays in one piece.
  function markSentences() {
    for (const cell of all(".cell_output td")) {
      cell.classList.toggle("sentence", cell.textContent.length > PROSE_LENGTH);
    }
  }

  // What is too wide fades at the cut, and a line above it says that it scrolls.
  function markScrollers() {
    for (const box of all(SCROLLERS)) {
      const textContent = say("scroll sideways for more →", "左右滑动查看更多 →");
      const hint = make("div", { className: "scroll-hint", textContent });
      const update = () => {
        const beyond = box.scrollWidth - box.clientWidth;
        const scrolls = beyond > 2 && getComputedStyle(box).overflowX !== "visible";
        box.classList.toggle("cut", scrolls && box.scrollLeft < beyond - 2);
        if (!scrolls) hint.remove();
        else if (!hint.isConnected) box.before(hint);
      };
      box.addEventListener("scroll", update, { passive: true });
      new ResizeObserver(update).observe(box);
    }
  }

  // Both editions have the same sections, under other names. So a place is a section's number
  // and the share of the way to the next one, as in "#at-3-0.25".
  function keepPlaceAcrossLanguages() {
    const starts = () => [
      ...all("article section").map((section) => section.getBoundingClientRect().top + scrollY),
      root.scrollHeight,
    ];
    for (const link of all(".language-switch")) {
      link.addEventListener("click", () => {
        const tops = starts();
        const section = tops.findLastIndex((top) => top <= scrollY);
        const share = (scrollY - tops[section]) / (tops[section + 1] - tops[section]);
        link.search = location.search;
        link.hash = section < 0 ? "" : `at-${section}-${share.toFixed(4)}`;
      });
    }
    const place = location.hash.match(/^#at-(\d+)-([\d.]+)$/);
    if (!place) return;
    addEventListener("load", () => requestAnimationFrame(() => {
      const [start, end] = starts().slice(Number(place[1]));
      scrollTo({ top: start + Number(place[2]) * (end - start), behavior: "instant" });
      history.replaceState(null, "", location.pathname + location.search);
    }));
  }

  // Replaces an animated image by a canvas, a button and a slider over the frames.
  function addPlayer(film) {
    const image = film.previousElementSibling;
    const durations = JSON.parse(film.dataset.durations);
    const strip = make("img", { src: root.dataset.content_root + film.dataset.strip });
    const canvas = make("canvas", { role: "img", ariaLabel: image.alt });
    const button = make("button", { type: "button" });
    const slider = make("input", { type: "range", max: durations.length - 1, value: 0 });
    slider.ariaLabel = say("frame", "帧");
    let timer = null;

    function show(frame) {
      slider.value = frame;
      canvas.getContext("2d").drawImage(strip, 0, -frame * canvas.height);
    }
    function play() {
      button.textContent = say("Pause", "暂停");
      timer = setTimeout(() => {
        show((slider.valueAsNumber + 1) % durations.length);
        play();
      }, durations[slider.valueAsNumber]);
    }
    function pause() {
      button.textContent = say("Play", "播放");
      clearTimeout(timer);
      timer = null;
    }

    button.onclick = () => (timer === null ? play() : pause());
    slider.oninput = () => {
      pause();
      show(slider.valueAsNumber);
    };
    strip.onload = () => {
      canvas.width = strip.width;
      canvas.height = strip.height / durations.length;
      film.append(canvas, button, slider);
      image.remove();
      show(0);
      if (matchMedia("(prefers-reduced-motion: reduce)").matches) pause();
      else play();
    };
  }

  function printOnLightPaper() {
    let theme;
    addEventListener("beforeprint", () => {
      theme = root.dataset.theme;
      root.dataset.theme = "light";
    });
    addEventListener("afterprint", () => (root.dataset.theme = theme));
  }

  addEventListener("DOMContentLoaded", () => {
    offerDownloads();
    labelProseTables();
    markSentences();
    markScrollers();
    keepPlaceAcrossLanguages();
    all(".film").forEach(addPlayer);
    printOnLightPaper();
  });
})();
