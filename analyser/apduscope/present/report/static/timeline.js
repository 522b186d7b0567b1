// Narrows the timeline, which the page holds as a table, to an area, a card or a result.

class TimelineView {
  constructor(changed) {
    this.choices = [...document.querySelectorAll("#timeline-choices select")];
    byId("timeline-choices")?.addEventListener("change", () => {
      this.narrow();
      changed({ view: "timeline", ...Object.fromEntries(this.wanted.map(({ name, value }) => [name, value])) }, true);
    });
  }

  get wanted() {
    return this.choices.filter(({ value }) => value);
  }

  open(parts) {
    for (const choice of this.choices) {
      choice.value = parts.get(choice.name) ?? "";
      if (choice.selectedIndex < 0) choice.value = "";
    }
    if (this.choices.length) this.narrow();
  }

  narrow() {
    const { wanted } = this;
    const lines = [...document.querySelectorAll(".events tbody tr")];
    const shown = lines.filter((line) => {
      const passes = wanted.every(({ name, value }) => line.dataset[name] === value);
      line.classList.toggle("left-out", !passes);
      return passes;
    });
    const total = counted(lines.length, "line");
    document.querySelector("#timeline-choices output").value = wanted.length
      ? `${grouped(shown.length)} of ${total}`
      : total;
  }
}
