// The marks on the lanes: findings, failed procedures and what happened to the card. Those that would overlap are merged.

const SQUARE = "M-5-5h10v10h-10z";
/** From the gravest. A merged mark has the shape of the gravest that it covers. */
const MARKS = {
  failure: { label: "failure", outline: "M0-7 7 0 0 7-7 0z" },
  error: { label: "error", outline: SQUARE },
  warning: { label: "warning", outline: "M0-6 6 5H-6z" },
  note: { label: "note", outline: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0" },
  failed: { label: "failed procedure", outline: "M-4-4l8 8m0-8-8 8" },
  gap: { label: "gap", outline: "M2-7-4 1H0L-2 7 4-1H0z" },
  "power-off": { label: "power off", outline: "M-5 7h10L1 1V-7h-2V1z" },
  reset: { label: "reset", outline: "M-5-7h10L1-1V7h-2V-1z" },
};
const MARK_KINDS = Object.keys(MARKS);
const MARK_WIDTH = 15;
const DIGIT_WIDTH = 7.5;
const MOST_NAMED_FRAMES = 40;

const markShape = (kind) => svg("path", { class: `mark ${kind}`, d: MARKS[kind].outline });
const markWidth = (count) => MARK_WIDTH + (count > 1 ? DIGIT_WIDTH * String(count).length + 2 : 0);

// A mark has its `row`, its `kind`, the `names` of what it stands for, and a `link`.
function findingMark(row) {
  const findings = rows.findings(row);
  const kindOf = (finding) => (finding.impact === "failure" ? "failure" : finding.level);
  return {
    row,
    kind: MARK_KINDS.find((kind) => findings.some((finding) => kindOf(finding) === kind)),
    names: findings.map((finding) => `${kindOf(finding)}: ${finding.subject} (${finding.rule})`),
    link: () => fragment({ row: row + 1, fault: findings[0].rule }),
  };
}

function eventMark(row) {
  const kind = rows.keyText(row, "kind");
  return { row, kind: kind in MARKS ? kind : "gap", names: [MARKS[kind]?.label ?? kind], link: () => rowLink(row) };
}

function failedRunMark({ last, name, index }) {
  const link = () => fragment({ view: "procedures", procedure: index + 1 });
  return { row: last, kind: "failed", names: [`${name} failed`], link };
}

/** Groups of marks, none of which overlaps the next. A group stands where its first mark does. */
function mergedMarks(marks, xOf, left, right) {
  const groups = [];
  for (const mark of marks) {
    const x = xOf(mark);
    if (x < left || x > right) continue;
    const group = groups.at(-1);
    if (group && x < group.x + markWidth(group.marks.length)) group.marks.push(mark);
    else groups.push({ x, marks: [mark] });
  }
  return groups;
}

/** A line for each thing that the marks stand for, with the frames where it is. */
function markTitles(marks) {
  const rowsByName = new Map();
  for (const { row, names } of marks) {
    for (const name of names) (rowsByName.get(name) ?? rowsByName.set(name, []).get(name)).push(row);
  }
  return [...rowsByName].map(([name, own]) => {
    const frames = own.slice(0, MOST_NAMED_FRAMES).map((row) => rows.frames(row)[0]);
    const rest = own.length > frames.length ? ` and ${grouped(own.length - frames.length)} more` : "";
    return `${name}: ${DATA.frameWord}${own.length > 1 ? "s" : ""} ${frames.join(", ")}${rest}`;
  });
}

function drawMark({ x, marks }, y, height) {
  const title = svg("title");
  title.textContent = markTitles(marks).map(printable).join("\n");
  const drawing = svg(
    "g",
    { transform: `translate(${x} ${y + height / 2})` },
    svg("rect", { class: "target", x: -MARK_WIDTH / 2, y: -9, width: markWidth(marks.length), height: 18, rx: 3 }),
    markShape(MARK_KINDS.find((kind) => marks.some((mark) => mark.kind === kind))),
    marks.length > 1 && svg("text", { class: "mark-count", x: MARK_WIDTH / 2, y: 4 }, marks.length),
  );
  return svg("a", { href: marks[0].link(), tabindex: -1, "data-count": marks.length }, title, drawing);
}

function legendOf(lanes) {
  const entry = (shape, label) =>
    html("span", {}, svg("svg", { width: 16, height: 16, viewBox: "-8 -8 16 16" }, shape), label);
  const swatch = (tone) => svg("path", { class: `bar ${tone}`, d: SQUARE });
  const kinds = new Set(lanes.flatMap(({ marks }) => marks.map((mark) => mark.kind)));
  return [
    ...APPLICATIONS.map((name) => entry(swatch(applicationClass(name)), name)),
    entry(swatch(""), "no application"),
    ...MARK_KINDS.filter((kind) => kinds.has(kind)).map((kind) => entry(markShape(kind), MARKS[kind].label)),
    html("span", {}, "A number counts merged marks."),
  ];
}
