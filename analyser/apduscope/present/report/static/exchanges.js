// The three panes, and what joins them: the filter, the chosen row and the way from finding to finding.

function exchangeRow(row) {
  const { isExchange, name, file } = rows.body(row);
  const kind = rows.keyText(row, "kind");
  const level = rows.level(row);
  const info = rows.keyText(row, "info");
  const tone = level ?? (isExchange ? applicationClass(rows.keyText(row, "app")) : kind);
  return html(
    "div",
    { class: `row ${tone} ${rows.failed(row) ? "refused" : ""}`, "data-n": rows.numbers[row] ?? 0 },
    cell("", level && sign(level, level)),
    cell("no", rows.numbers[row]),
    cell("frame-number", rows.frames(row)[0]),
    cell("time", rows.time(row)?.toFixed(3)),
    CARDS.length > 1 && cell("card", rows.keyText(row, "card")),
    cell("ch", rows.key(row, "channel")?.number),
    cell("command", isExchange ? name : kind.toUpperCase()),
    cell("file", file),
    cell("sw", isExchange && (rows.status(row) || "----")),
    cell("procedure", rows.key(row, "procedure")?.names[0]),
    filled(cell("info", info), { title: info.length > 40 ? info : null }, []),
  );
}

class ExchangesView {
  /** `changed(parts, isStep)` keeps the address up to date; a step is one that the back button undoes. */
  constructor(changed) {
    this.changed = changed;
    this.filter = null;
    this.list = new VirtualList(byId("list"), exchangeRow, (row) => this.choose(row));
    this.bar = new FilterBar((text) => this.apply(text));
    this.details = new Details((filter, joins) => this.apply(joins ? this.joined(filter) : filter));
    byId("colouring").addEventListener("change", ({ target }) =>
      byId("list").classList.toggle("coloured", target.checked),
    );
    byId("copy-link").addEventListener("click", () => this.copyLink());
    for (const [id, direction] of [
      ["next-finding", 1],
      ["previous-finding", -1],
    ]) {
      byId(id).disabled = !rows.cited.length;
      byId(id).addEventListener("click", () => this.toFinding(direction));
    }
    onKeys(byId("exchanges"), {
      "/": () => this.bar.input.select() ?? this.bar.input.focus(),
      n: () => this.toFinding(1),
      p: () => this.toFinding(-1),
      f: () => byId("filter-on").click(),
    });
    onKeys(byId("list"), { Enter: () => byId("tree").focus() ?? this.details.move(0) });
    this.enableDivider();
  }

  open(parts) {
    this.narrow(parts.get("filter") ?? "", () => this.goTo(parts));
    if (this.filter === null) {
      this.filter = "";
      this.list.show(this.passing(() => true));
      this.goTo(parts);
    }
    byId("list").focus();
  }

  goTo(parts) {
    const frame = parts.has("frame") ? Number(parts.get("frame")) : null;
    const row = frame === null ? Number(parts.get("row")) - 1 : rows.withFrame(frame);
    this.select(row ?? 0);
    if (parts.has("fault") || parts.has("frame")) this.details.showFault(parts.get("fault"));
    if (row === null) {
      const reason = DATA.leftOut ? "is not in this list, which is cut short" : "belongs to no exchange";
      this.say(`${DATA.frameWord} ${frame} ${reason}`);
    }
  }

  get parts() {
    const { selected } = this.list;
    return {
      view: "exchanges",
      ...(selected !== null && { row: selected + 1 }),
      ...(this.filter && { filter: this.filter }),
    };
  }

  passing(test) {
    const found = [];
    for (let row = 0; row < rows.size; row++) if (test(row)) found.push(row);
    return found;
  }

  /** A filter with a mistake leaves the list as it was. */
  narrow(text, then) {
    this.bar.compile(text, (test) => {
      if (text !== this.filter) this.list.show(this.passing(test));
      if (!this.list.items.length) this.bar.explainEmpty(text);
      this.filter = text;
      then();
    });
  }

  joined(addition) {
    if (!this.filter?.trim()) return addition;
    return `${/\|\||\^\^|\bx?or\b/i.test(this.filter) ? `(${this.filter})` : this.filter} && ${addition}`;
  }

  apply(text) {
    this.narrow(text, () => {
      this.select(this.list.selected);
      if (!byId("exchanges").hidden) this.changed(this.parts, true);
    });
  }

  /** Takes the row or, if the filter hides it, the next that passes. */
  select(wanted) {
    const { items } = this.list;
    const row = items[this.list.placeOf(wanted)] ?? items.at(-1) ?? null;
    this.list.select(row);
    this.details.show(row);
    this.say();
  }

  choose(row) {
    this.select(row);
    this.changed(this.parts, false);
  }

  say(remark) {
    const shown = this.list.items.length;
    const count = shown === rows.size ? counted(shown, "row") : `${grouped(shown)} of ${counted(rows.size, "row")}`;
    byId("status").textContent = remark ? `${remark} · ${count}` : count;
  }

  toFinding(direction) {
    const cited = rows.cited.filter((row) => this.list.has(row));
    if (direction < 0) cited.reverse();
    if (!cited.length) return this.say("no finding among these rows");
    this.choose(cited.find((row) => (row - this.list.selected) * direction > 0) ?? cited[0]);
    this.details.showFault();
  }

  async copyLink() {
    try {
      await navigator.clipboard.writeText(location.href.split("#")[0] + fragment(this.parts));
      this.say("link copied");
    } catch {
      this.say("the browser refused: copy the link from its address bar");
    }
    this.changed(this.parts, false);
  }

  enableDivider() {
    const divider = byId("divider");
    const resize = (percent) => {
      divider.ariaValueNow = Math.round(clamp(percent, 15, 80));
      byId("list").style.flexBasis = `${clamp(percent, 15, 80)}%`;
    };
    divider.addEventListener("pointerdown", ({ pointerId }) => divider.setPointerCapture(pointerId));
    divider.addEventListener("pointermove", ({ pointerId, clientY }) => {
      if (!divider.hasPointerCapture(pointerId)) return;
      resize((100 * (clientY - byId("list").getBoundingClientRect().top)) / byId("exchanges").clientHeight);
    });
    onKeys(divider, {
      ArrowUp: () => resize(Number(divider.ariaValueNow) - 5),
      ArrowDown: () => resize(Number(divider.ariaValueNow) + 5),
    });
  }
}
