// One procedure as arrows between the terminal and the card.

const MOST_RUNGS = 200;

function rung(row) {
  const { name, file } = rows.body(row);
  const [status, duration, info] = [rows.status(row), rows.duration(row), rows.keyText(row, "info")];
  const header = ["cla", "ins", "p1", "p2"].map((key) => rows.key(row, key).names[0]).join(" ");
  const size = (rows.key(row, "response")?.hex.length ?? 0) / 2;
  const answer = [size && counted(size, "byte"), duration && (status ? "" : "waited ") + spanText(duration)]
    .filter(Boolean)
    .join(", ");
  const findings = rows.findings(row).map((finding) => {
    const [{ link, rule, subject }, level] = [finding, toneOf(finding)];
    return html("a", { class: `badge ${level}`, href: link }, sign(level, level), `${rule} (${subject})`);
  });
  return html(
    "li",
    {},
    html("a", { class: "frame", href: rowLink(row) }, rows.frames(row)[0]),
    html(
      "div",
      { class: "arrows" },
      html("div", { class: "arrow sent" }, html("b", {}, name), ` ${file} `, html("code", {}, header)),
      html(
        "div",
        { class: `arrow answered ${rows.failed(row) ? "refused" : ""}` },
        html("b", {}, status || "no answer"),
        " ",
        html("small", {}, answer),
      ),
      info && html("div", { class: "gist" }, info),
      findings.length > 0 && html("div", { class: "gist" }, findings),
    ),
  );
}

/** A filter for the exchanges of a run, with neighbours joined into ranges. */
function stepsFilter(steps) {
  const spans = [];
  for (const n of steps) {
    if (spans.at(-1)?.[1] === n - 1) spans.at(-1)[1] = n;
    else spans.push([n, n]);
  }
  return `n in {${spans.map(([low, high]) => (low === high ? low : `${low}..${high}`)).join(", ")}}`;
}

function drawLadder(run) {
  const { name, clause, outcome, steps, channel, card, first } = run;
  const facts = [clause, CARDS.length > 1 && `card ${card}`, `session ${rows.session(first)}`, `channel ${channel}`];
  const rest = steps.length - MOST_RUNGS;
  const parts = [
    html("h3", {}, name, " ", outcomeBadge(outcome)),
    html(
      "p",
      { class: "facts" },
      facts.filter(Boolean).map((fact) => html("span", {}, fact)),
      html("a", { href: fragment({ filter: stepsFilter(steps) }) }, "List its exchanges"),
    ),
    html("div", { class: "parties" }, html("b", {}, "Terminal"), html("b", {}, "Card")),
    html(
      "ol",
      {},
      steps.slice(0, MOST_RUNGS).map((n) => rung(rows.byNumber[n])),
    ),
    rest > 0 && html("p", { class: "quiet" }, `and ${counted(rest, "more exchange")}`),
  ];
  byId("ladder").replaceChildren(...parts.filter(Boolean));
  byId("ladder").scrollTop = 0;
}

function outcomeBadge(outcome) {
  const state = { completed: "done", resumed: "done", failed: "failed" }[outcome] ?? "unknown";
  return html("span", { class: `outcome ${state}` }, sign(state), outcome);
}
