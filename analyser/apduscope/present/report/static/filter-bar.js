// The filter bar: completion, ready-made filters, and mistakes pointed at.

class FilterBar {
  /** `apply(text)` is called when the user wants a filter. */
  constructor(apply) {
    const input = (this.input = byId("filter"));
    this.message = byId("filter-message");
    this.hint = html("p", { id: "filter-hint", role: "status", hidden: "" });
    this.message.after(this.hint);
    const present = DATA.rows.specs.map(([name]) => name);
    this.names = [...new Set([...KEYS.keys(), ...present.sort()])];
    input.addEventListener("input", () => (input.value ? this.complete() : apply("")));
    onKeys(input, { Enter: () => apply(input.value), Escape: () => byId("list").focus() });
    byId("apply").addEventListener("click", () => apply(input.value));
    const presets = [
      ["All", ""],
      ["Findings", "finding"],
      ["Failed", "failed"],
      ["Without polling", "!(ins == 0xf2 && p1 == 0)"],
      ...APPLICATIONS.slice(0, 4).map((name) => [name, `app == ${quoted(name)}`]),
    ];
    this.presets = presets.map(([label, text]) => {
      const button = html("button", { type: "button", class: "chip", title: text || null }, label);
      button.addEventListener("click", () => apply(text));
      byId("presets").append(button);
      return [button, text];
    });
  }

  /** Offers the names in this trace that go on from the last word. */
  complete() {
    const text = this.input.value;
    const start = text.length - /^[\w.]*/.exec([...text].reverse().join(""))[0].length;
    const [before, word] = [text.slice(0, start), text.slice(start)];
    const wantsName = word && /(?:^|[(!&|^]|\b(?:and|or|not|xor))$/.test(before.trimEnd().slice(-5));
    const names = wantsName && !this.names.includes(word) ? this.names.filter((name) => name.includes(word)) : [];
    byId("completions").replaceChildren(...names.slice(0, 30).map((name) => html("option", { value: before + name })));
  }

  /** Shows the text, and gives `use` its test or points at its mistake. With a pattern, that happens later. */
  compile(text, use) {
    const turn = (this.turn = Symbol());
    const patterns = [];
    const end = (test, error) => {
      if (error && !(error instanceof FilterError)) throw error;
      if (turn !== this.turn) return;
      this.tell(text, error);
      if (test) use(test);
    };
    this.input.value = text;
    byId("completions").replaceChildren();
    let test;
    try {
      test = compileFilter(text, patterns);
    } catch (error) {
      return end(null, error);
    }
    if (!patterns.length) return end(test);
    this.input.ariaBusy = true;
    patterns
      .reduce((earlier, pattern) => earlier.then(() => pattern.search()), Promise.resolve())
      .then(
        () => end(test),
        (error) => end(null, error),
      );
  }

  /** Says why the filter passes no row, where a value in it is the reason. */
  explainEmpty(text) {
    const hints = filterHints(text);
    this.hint.hidden = !hints.length;
    this.hint.textContent = hints.join(" ");
  }

  tell(text, error) {
    this.hint.hidden = true;
    this.input.ariaBusy = null;
    this.input.ariaInvalid = Boolean(error);
    this.message.hidden = !error;
    if (error) {
      const { start, end, message } = error;
      const place = html("code", {}, text.slice(0, start), html("mark", {}, text.slice(start, end)), text.slice(end));
      this.message.replaceChildren(sign("error"), place, html("span", {}, message));
    } else {
      for (const [button, preset] of this.presets) button.ariaPressed = preset === text;
    }
  }
}
