// The hex pane: a row's bytes as they were on the wire, with the chosen field's lit.

const BYTES_A_LINE = 16;

/** The runs of bytes that a row has, each with its title and where in it each part starts. */
function blocksOf(row) {
  const sections = rows.sections(row);
  const body = rows.body(row);
  if (!body.isExchange) {
    return sections.map(({ part, hex }) => ({ title: DATA.partTitles[part] ?? part, hex, starts: { [part]: 0 } }));
  }
  const hexOf = (part) => sections.find((section) => section.part === part)?.hex ?? "";
  const response = hexOf("response");
  return [
    {
      title: "Terminal → card",
      hex: body.before + hexOf("data") + body.after,
      starts: { header: 0, data: body.before.length / 2 },
    },
    { title: "Card → terminal", hex: response + hexOf("status"), starts: { response: 0, status: response.length / 2 } },
  ].filter((block) => block.hex);
}

class BytesPane {
  /** `picked(part, offset)` is told of a click on a byte. */
  constructor(picked) {
    this.element = byId("bytes");
    this.lit = [];
    this.element.addEventListener("click", ({ target }) => {
      for (const { starts, cells } of this.blocks) {
        const at = cells.findIndex((pair) => pair.includes(target));
        const part = Object.keys(starts).findLast((each) => starts[each] <= at);
        if (part) picked(part, at - starts[part]);
      }
    });
  }

  show(row) {
    this.blocks = row === null ? [] : blocksOf(row);
    this.element.replaceChildren(...this.blocks.map((block) => this.draw(block)));
  }

  draw(block) {
    block.cells = block.hex.match(/../g).map((pair) => {
      const code = parseInt(pair, 16);
      return [html("span", {}, pair), html("span", {}, code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : ".")];
    });
    const lines = [];
    for (let start = 0; start < block.cells.length; start += BYTES_A_LINE) {
      const cells = block.cells.slice(start, start + BYTES_A_LINE);
      const offset = html("span", { class: "offset" }, start.toString(16).padStart(4, "0"));
      const digits = html(
        "span",
        { class: "digits" },
        cells.map((pair) => pair[0]),
      );
      const letters = html(
        "span",
        { class: "letters", "aria-hidden": true },
        cells.map((pair) => pair[1]),
      );
      lines.push(html("div", { class: "line" }, offset, digits, letters));
    }
    return html(
      "div",
      {},
      html("h3", {}, block.title, " ", html("small", {}, counted(block.cells.length, "byte"))),
      lines,
    );
  }

  light({ part, start, end }) {
    for (const element of this.lit) element.classList.remove("lit");
    const block = this.blocks.find(({ starts }) => part in starts);
    this.lit = block ? block.cells.slice(block.starts[part] + start, block.starts[part] + end).flat() : [];
    for (const element of this.lit) element.classList.add("lit");
    if (this.lit.length) reveal(this.lit[0], this.element);
  }
}
