// Sessions, channels and procedures along one axis. It draws only what is in sight, and no bar that another would hide.

const LANE = 22;
const GUTTER = 100;
const AXIS = 22;
const THINNEST = 2;
const DEEPEST = 3;
// Room for the count of a merged mark at the far end.
const MARGIN = 44;

/** For each card: its findings, its failed procedures, its resets, its sessions, and for each channel its procedures, those made of others above. */
function lanesOf(runs) {
  const lanes = new Map();
  const laneFor = (card, rank, label) => {
    const key = `${rank} ${card}`;
    if (!lanes.has(key)) lanes.set(key, { card, rank, label, bars: [], marks: [] });
    return lanes.get(key);
  };
  for (let row = 0; row < rows.size; row++) {
    const card = rows.keyText(row, "card") || CARDS[0];
    const { bars } = laneFor(card, -1, "Sessions");
    const session = rows.session(row);
    if (session && bars.at(-1)?.session !== session)
      bars.push({ session, first: row, name: `Session ${session}`, tone: "session" });
    if (session) bars.at(-1).last = row;
    if (rows.numbers[row] === null) laneFor(card, -2, "Resets, gaps").marks.push(eventMark(row));
  }
  for (const row of rows.cited)
    laneFor(rows.keyText(row, "card") || CARDS[0], -4, "Findings").marks.push(findingMark(row));
  for (const run of runs.filter(({ outcome }) => outcome === "failed").sort((a, b) => a.last - b.last)) {
    laneFor(run.card, -3, "Failed").marks.push(failedRunMark(run));
  }
  for (const run of runs) {
    // A run that begins inside another, as a proactive command may, goes a lane lower.
    const lane = (depth) => laneFor(run.card, (DEEPEST + 1) * run.channel + depth, `Channel ${run.channel}`);
    let depth = Number(!run.isStage);
    while (depth && depth < DEEPEST && lane(depth).bars.at(-1)?.last >= run.first) depth++;
    lane(depth).bars.push(run);
  }
  return [...lanes.values()].sort((a, b) => CARDS.indexOf(a.card) - CARDS.indexOf(b.card) || a.rank - b.rank);
}

/** Where each row starts and ends in time. A clock that goes back, or a row without a time, stays where it was. */
function timeScale() {
  const starts = new Float64Array(rows.size);
  let latest = (rows.times.find((time) => time !== null) ?? 0) / 1e6;
  for (let row = 0; row < rows.size; row++) starts[row] = latest = Math.max(latest, rows.time(row) ?? latest);
  return { start: (row) => starts[row], end: (row) => starts[row] + Math.max(rows.duration(row) ?? 0, 0), least: 0.01 };
}

class Lanes {
  constructor(runs, chosen) {
    this.element = byId("lanes");
    this.lanes = this.allLanes = lanesOf(runs);
    byId("lanes-legend").append(...legendOf(this.lanes));
    this.scales = { order: { start: (row) => row, end: (row) => row + 1, least: 6 }, time: timeScale() };
    byId("scale").options[1].disabled = this.scales.time.start(0) === this.scales.time.start(rows.size - 1);
    byId("scale").addEventListener("change", () => this.showAll());
    const actions = {
      "zoom-in": () => this.zoom(0.4),
      "zoom-out": () => this.zoom(2.5),
      "zoom-all": () => this.showAll(),
    };
    actions["zoom-run"] = () => this.showRun();
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    onKeys(this.element, {
      ...{ "+": actions["zoom-in"], "=": actions["zoom-in"], "-": actions["zoom-out"], Home: actions["zoom-all"] },
      ArrowLeft: () => this.look(this.from - this.span / 4, this.span),
      ArrowRight: () => this.look(this.from + this.span / 4, this.span),
    });
    this.followPointer((index) => chosen(runs[index]));
    new ResizeObserver(() => this.redraw()).observe(this.element);
    this.showAll();
  }

  followPointer(picked) {
    let dragged = 0;
    this.element.addEventListener("pointerdown", () => (dragged = 0));
    this.element.addEventListener("pointermove", ({ buttons, movementX }) => {
      if (buttons && (dragged += Math.abs(movementX)) > 4)
        this.look(this.from - (movementX * this.span) / this.width, this.span);
    });
    this.element.addEventListener("click", (event) => {
      if (dragged > 4) event.preventDefault();
      else if (event.target.dataset.run) picked(event.target.dataset.run);
    });
    const onWheel = (event) => {
      // Where the view is taller than the window, the wheel is how the user reaches the rest.
      const view = this.element.closest(".view");
      if (view.scrollHeight > view.clientHeight && !event.ctrlKey) return;
      event.preventDefault();
      const share = (event.clientX - this.element.getBoundingClientRect().left - GUTTER) / this.width;
      this.zoom(Math.exp(clamp(event.deltaY, -150, 150) / 300), this.from + clamp(share, 0, 1) * this.span);
    };
    this.element.addEventListener("wheel", onWheel, { passive: false });
  }

  look(from, span) {
    const [first, last] = [this.scale.start(0), this.scale.end(rows.size - 1)];
    this.span = Math.min(Math.max(span, this.scale.least), last - first || 1);
    this.from = Math.max(first, Math.min(from, last - this.span));
    this.redraw();
  }

  redraw() {
    cancelAnimationFrame(this.nextDrawing);
    this.nextDrawing = requestAnimationFrame(() => this.draw());
  }

  /** Without a card, it shows them all. */
  showCard(card) {
    this.lanes = this.allLanes.filter((lane) => !card || lane.card === card);
    this.redraw();
  }

  showAll() {
    this.scale = this.scales[byId("scale").value];
    this.look(-Infinity, Infinity);
  }

  showRun() {
    if (!this.run) return;
    const [start, end] = [this.scale.start(this.run.first), this.scale.end(this.run.last)];
    const span = Math.max(3 * (end - start), 5 * this.scale.least);
    this.look((start + end - span) / 2, span);
  }

  /** Around the chosen procedure, if that is in sight. */
  zoom(factor, pivot) {
    const chosen = this.run && this.scale.start(this.run.first);
    pivot ??= chosen >= this.from && chosen <= this.from + this.span ? chosen : this.from + this.span / 2;
    const span = Math.max(this.span * factor, this.scale.least);
    this.look(pivot - ((pivot - this.from) * span) / this.span, span);
  }

  select(run) {
    this.run = run;
    const start = this.scale.start(run.first);
    const inSight = this.scale.end(run.last) > this.from && start < this.from + this.span;
    this.look(inSight ? this.from : start - this.span / 3, this.span);
  }

  x(position) {
    return GUTTER + ((position - this.from) / this.span) * this.width;
  }

  extent({ first, last }) {
    return [
      Math.max(this.x(this.scale.start(first)), GUTTER),
      Math.min(this.x(this.scale.end(last)), GUTTER + this.width),
    ];
  }

  drawBars(bars, y) {
    const [shapes, failures] = [[], []];
    const reached = [-1, -1];
    for (const bar of bars) {
      const [left, right] = this.extent(bar);
      const failed = Number(bar.outcome === "failed");
      if (right < left || right <= reached[failed]) continue;
      const width = Math.max(right - left - (right - left > 3), THINNEST);
      reached[failed] = left + width;
      const title = svg("title", {}, bar.outcome ? `${bar.name}: ${bar.outcome}` : bar.name);
      const box = { x: left, y: y + 3, width, height: LANE - 6, rx: width > 5 ? 2 : 0 };
      const drawn = [
        svg("rect", { ...box, class: `bar ${bar.tone} ${failed ? "failed" : ""}`, "data-run": bar.index }, title),
      ];
      const room = Math.floor((width - 8) / 6.9);
      const label = bar.session && room < bar.name.length ? String(bar.session) : bar.name;
      if (room >= Math.min(label.length, 6)) {
        drawn.push(
          svg(
            "text",
            { x: left + 5, y: y + 15, class: "on-bar" },
            label.length > room ? `${label.slice(0, room - 1)}…` : label,
          ),
        );
      }
      (failed ? failures : shapes).push(...drawn);
    }
    return [...shapes, ...failures];
  }

  drawMarks(marks, y) {
    const xOf = ({ row }) => this.x((this.scale.start(row) + this.scale.end(row)) / 2);
    // Half a pixel to spare, lest rounding hide a mark at either end.
    return mergedMarks(marks, xOf, GUTTER - 0.5, GUTTER + this.width + 0.5).map((group) => drawMark(group, y, LANE));
  }

  drawAxis(height) {
    const rough = this.span / Math.max(this.width / 110, 1);
    const step = [1, 2, 5, 10]
      .map((digit) => digit * 10 ** Math.floor(Math.log10(rough)))
      .find((each) => each >= rough);
    const byTime = this.scale === this.scales.time;
    const shapes = [
      svg("text", { x: 8, y: 15 }, byTime ? "Seconds" : DATA.frameWord[0].toUpperCase() + DATA.frameWord.slice(1)),
    ];
    for (
      let count = Math.ceil(this.from / step), left = 30;
      left-- && count * step < this.from + this.span * 0.97;
      count++
    ) {
      const [position, x] = [count * step, this.x(count * step)];
      if (!byTime && !Number.isInteger(position)) continue;
      const label = byTime ? Number(position.toPrecision(12)) : rows.frames(position)[0];
      shapes.push(svg("line", { x1: x, x2: x, y1: 4, y2: height }), svg("text", { x: x + 4, y: 15 }, label));
    }
    return shapes;
  }

  draw() {
    if (!this.element.clientWidth) return;
    this.width = Math.max(this.element.clientWidth - GUTTER - MARGIN, 1);
    const shapes = [];
    let y = AXIS;
    this.lanes.forEach(({ card, label, bars, marks }, index) => {
      if (CARDS.length > 1 && card !== this.lanes[index - 1]?.card) {
        shapes.push(svg("text", { x: 8, y: y + 15, class: "card-name" }, `Card ${card}`));
        y += LANE;
      }
      if (label !== this.lanes[index - 1]?.label || card !== this.lanes[index - 1].card) {
        shapes.push(svg("line", { x1: 0, x2: "100%", y1: y, y2: y }), svg("text", { x: 8, y: y + 15 }, label));
      }
      shapes.push(...this.drawBars(bars, y), ...this.drawMarks(marks, y));
      y += LANE;
    });
    const [left, right] = this.run ? this.extent(this.run) : [1, 0];
    const band =
      right >= left &&
      svg("rect", { class: "band", x: left - 2, y: AXIS - 2, width: right - left + 3, height: y - AXIS + 4 });
    this.element.replaceChildren(
      svg("svg", { width: "100%", height: y + 4, "aria-hidden": true }, this.drawAxis(y), shapes, band),
    );
  }
}
