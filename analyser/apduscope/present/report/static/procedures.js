// The runs of procedures: their list, their lanes and the ladder of the chosen one.

function unpackRuns({ kind, kinds, parent, stepCounts, steps }) {
  const [allSteps, ends, stages] = [runningSums(steps), runningSums(stepCounts), new Set(Object.values(parent))];
  return kind.map((kindId, index) => {
    const [id, name, clause, outcome] = kinds[kindId];
    const own = allSteps.slice(ends[index - 1] ?? 0, ends[index]);
    const [first, last] = [rows.byNumber[own[0]], rows.byNumber[own.at(-1)]];
    const [card, channel] = [rows.keyText(first, "card"), rows.key(first, "channel").number];
    const tone = applicationClass(rows.keyText(last, "app"));
    return {
      index,
      id,
      name,
      clause,
      outcome,
      steps: own,
      first,
      last,
      card,
      channel,
      tone,
      isStage: stages.has(index),
      isStep: index in parent,
    };
  });
}

const runLevel = (run) => LEVELS.find((level) => run.steps.some((n) => rows.level(rows.byNumber[n]) === level));

function runRow(run) {
  const level = runLevel(run);
  return html(
    "div",
    { class: `row ${run.isStep ? "step" : ""} ${run.isStage ? "stage" : ""}` },
    cell("frame-number", rows.frames(run.first)[0]),
    CARDS.length > 1 && cell("card", run.card),
    cell("ch", run.channel),
    cell(
      "procedure",
      run.name,
      " ",
      level && sign(level, level),
      " ",
      html("small", {}, run.clause ?? rows.body(run.last).file),
    ),
    cell("no", run.steps.length),
    cell("", outcomeBadge(run.outcome)),
  );
}

class ProceduresView {
  constructor(changed) {
    this.changed = changed;
    this.runs = unpackRuns(DATA.runs);
    this.list = new VirtualList(
      byId("run-list"),
      (index) => runRow(this.runs[index]),
      (index) => this.choose(this.runs[index]),
    );
    this.lanes = new Lanes(this.runs, (run) => this.choose(run));
    const names = [...new Set(this.runs.map((run) => run.name))].sort((a, b) => a.localeCompare(b));
    this.choices = [
      ["all procedures", () => true],
      ["those of a specification", (run) => run.clause],
      ["those that failed or have a finding", (run) => run.outcome === "failed" || runLevel(run)],
      ...names.map((name) => [name, (run) => run.name === name]),
    ];
    byId("run-choice").append(...this.choices.map(([label]) => html("option", {}, label)));
    byId("card-choice").append(...CARDS.map((name) => html("option", {}, name)));
    for (const id of ["run-choice", "card-choice"]) {
      byId(id).addEventListener("change", () => {
        this.narrow();
        const next = this.list.items[this.list.placeOf(this.list.selected)] ?? this.list.items.at(-1);
        if (next !== undefined) this.choose(this.runs[next]);
      });
    }
    onKeys(byId("run-list"), { Enter: () => byId("ladder").querySelector(".facts a")?.click() });
    this.narrow();
  }

  narrow() {
    const [, passes] = this.choices[byId("run-choice").selectedIndex];
    const card = CARDS[byId("card-choice").selectedIndex - 1];
    this.list.show(this.runs.filter((run) => passes(run) && (!card || run.card === card)).map((run) => run.index));
    this.lanes.showCard(card);
  }

  /** Without a wish it opens on the run that says most: the first with a failure, else the first made of others. */
  open(parts) {
    const fails = (row) => rows.findings(row).some((finding) => finding.impact === "failure");
    const run =
      this.runs[Number(parts.get("procedure")) - 1] ??
      this.runs.find(({ steps }) => steps.some((n) => fails(rows.byNumber[n]))) ??
      this.runs.find(({ isStage }) => isStage) ??
      this.runs[0];
    if (run) this.select(run);
    byId("run-list").focus({ preventScroll: true });
  }

  select(run) {
    if (!this.list.has(run.index)) {
      byId("run-choice").selectedIndex = byId("card-choice").selectedIndex = 0;
      this.narrow();
    }
    this.list.select(run.index);
    this.lanes.select(run);
    drawLadder(run);
  }

  choose(run) {
    this.select(run);
    this.changed({ view: "procedures", procedure: run.index + 1 }, false);
  }
}
