// The field tree of the chosen row. A node has a label and may have a value, a filter, bytes, a link and children.

function comparison(name, value, digits = 0) {
  if (value.number === null) return `${name} == ${value.hex === null ? quoted(value.text) : value.hex || '""'}`;
  return `${name} == ${digits && isWhole(value.number) ? `0x${value.number.toString(16).padStart(digits, "0")}` : value.number}`;
}

function fieldNode(field, part) {
  const { name, label, value, shown, start, end, masked, digits } = field;
  const filter = value && !masked ? comparison(name, value, digits) : name;
  return {
    name,
    label,
    shown,
    filter,
    part,
    start,
    end,
    children: field.children.map((child) => fieldNode(child, part)),
  };
}

function sectionNode(row, { part, hex, roots, problem }) {
  const children = roots.map((field) => fieldNode(field, part));
  if (problem) children.push({ label: "Malformed", shown: problem, level: "warning", filter: "problem" });
  const name = { header: "ins", status: "sw", data: "data", response: "response", atr: "atr" }[part];
  const value = name && rows.key(row, name);
  const filter = value && (hex.includes("*") ? name : comparison(name, value, KEYS.get(name)[1]));
  const shown = hex.length <= 8 ? hex : counted(hex.length / 2, "byte");
  return {
    name: part,
    label: DATA.partTitles[part] ?? part,
    shown,
    filter,
    part,
    start: 0,
    end: hex.length / 2,
    children,
  };
}

function contextNode(row) {
  const labels = {
    card: "Card",
    session: "Session",
    channel: "Channel",
    app: "Application",
    file: "File",
    procedure: "Procedure",
  };
  const waited = rows.status(row) ? "Response time" : "Waited in vain";
  const children = Object.entries({ ...labels, clause: "Clause", time: "Time", duration: waited }).flatMap(
    ([name, label]) =>
      keyReader(name)(row).map((value) => {
        const special = {
          procedure: () => value.names[0],
          time: () => `${value.number} s`,
          duration: () => spanText(value.number),
        };
        return {
          name,
          label,
          shown: special[name]?.() ?? value.text ?? String(value.number),
          filter: comparison(name, value),
        };
      }),
  );
  const frames = rows.frames(row);
  const kind = rows.keyText(row, "kind");
  const label = rows.numbers[row] ? `Exchange ${rows.numbers[row]}` : kind[0].toUpperCase() + kind.slice(1);
  const place = `${DATA.frameWord}${frames.length > 1 ? "s" : ""} ${frames.slice(0, 12).join(", ")}${frames.length > 12 ? " …" : ""}`;
  const gist = children.filter(({ name }) => ["app", "file", "clause"].includes(name)).map(({ shown }) => shown);
  return { name: "context", label, shown: [place, ...gist].join(" · "), filter: `kind == ${kind}`, children };
}

function nodesOf(row) {
  const findings = rows.findings(row).map((finding) => {
    const { rule, message, link } = finding;
    const label = `${finding.impact === "failure" ? `failure (${finding.level})` : finding.level} ${rule}`;
    const filter = `finding == ${quoted(rule)}`;
    return { rule, label, shown: message, level: toneOf(finding), link, filter, ...faultOf(row, finding) };
  });
  const sections = rows.sections(row);
  const problem = rows.keyText(row, "problem");
  const isNews = problem && !sections.some((section) => section.problem === problem);
  const trouble = isNews ? [{ label: "Problem", shown: problem, level: "warning", filter: "problem" }] : [];
  return [contextNode(row), ...findings, ...trouble, ...sections.map((section) => sectionNode(row, section))];
}

class Details {
  /** `refine(filter, join)` is told when the user filters on a field. */
  constructor(refine) {
    this.element = byId("tree");
    this.bytes = new BytesPane((part, offset) => this.pickByte(part, offset));
    // What is folded and chosen carries over from row to row, so that one field can be followed down the list.
    this.folded = new Set(["context"]);
    this.wanted = null;
    this.nodes = [];
    const actions = { "filter-on": null, "filter-and": (filter) => filter, "filter-not": (filter) => `!(${filter})` };
    this.buttons = Object.entries(actions).map(([id, addition]) => {
      byId(id).addEventListener("click", () =>
        refine(addition?.(this.chosen.filter) ?? this.chosen.filter, Boolean(addition)),
      );
      return byId(id);
    });
    this.element.addEventListener("click", ({ target, detail }) => {
      const node = this.nodes.find(({ element }) => element.contains(target));
      if (node && (target.matches(".twisty") || detail === 2)) this.fold(node, !this.folded.has(node.name));
      if (node) this.choose(node);
    });
    onKeys(this.element, {
      ArrowDown: () => this.move(1),
      ArrowUp: () => this.move(-1),
      Home: () => this.move(-Infinity),
      End: () => this.move(Infinity),
      ArrowRight: () => this.chosen && this.fold(this.chosen, false),
      ArrowLeft: () => this.chosen && this.retreat(this.chosen),
      Enter: () => this.chosen?.element.querySelector("a")?.click(),
    });
  }

  show(row) {
    const flatten = (node, parent, depth) => {
      Object.assign(node, { parent, depth, children: node.children ?? [] });
      return [node, ...node.children.flatMap((child) => flatten(child, node, depth + 1))];
    };
    this.nodes = row === null ? [] : nodesOf(row).flatMap((node) => flatten(node, null, 0));
    this.element.replaceChildren(
      filled(
        new DocumentFragment(),
        {},
        this.nodes.map((node, index) => this.draw(node, index)),
      ),
    );
    this.element.scrollTop = 0;
    this.bytes.show(row);
    this.refold();
    this.mark(this.nodes.find((node) => node.name === this.wanted && !node.element.hidden));
  }

  draw(node, index) {
    const { label, shown, level, link, depth } = node;
    const attributes = {
      id: `node-${index}`,
      role: "treeitem",
      "aria-level": depth + 1,
      "aria-selected": false,
      class: level,
    };
    node.element = html(
      "div",
      { ...attributes, style: `--depth: ${depth}` },
      level ? sign(level) : html("span", { class: "twisty" }),
      html("span", { class: "label" }, link ? html("a", { href: link, tabindex: -1 }, label) : label, shown && ": "),
      html("span", { class: level ? "" : "shown" }, shown),
    );
    return node.element;
  }

  refold() {
    for (const { element, parent, children, name } of this.nodes) {
      element.hidden = Boolean(parent) && (parent.element.hidden || this.folded.has(parent.name));
      if (children.length) element.ariaExpanded = !this.folded.has(name);
    }
  }

  fold(node, closed) {
    if (node.children.length) this.folded[closed ? "add" : "delete"](node.name);
    this.refold();
  }

  retreat(node) {
    if (node.children.length && !this.folded.has(node.name)) this.fold(node, true);
    else if (node.parent) this.choose(node.parent);
  }

  move(by) {
    const shown = this.nodes.filter(({ element }) => !element.hidden);
    if (shown.length) this.choose(shown[clamp(shown.indexOf(this.chosen) + by, 0, shown.length - 1)]);
  }

  pickByte(part, offset) {
    const holders = this.nodes.filter(
      (node) => !node.rule && node.part === part && node.start <= offset && offset < node.end,
    );
    const node = holders.sort((a, b) => b.depth - a.depth)[0];
    for (let above = node?.parent; above; above = above.parent) this.fold(above, false);
    if (node) this.choose(node);
  }

  /** Lights the bytes that the finding of this rule is about or, without a rule, the row's first finding. */
  showFault(rule) {
    const node = this.nodes.find((each) => each.rule && (!rule || each.rule === rule));
    if (node) this.mark(node);
  }

  choose(node) {
    this.wanted = node.name ?? null;
    this.mark(node);
  }

  mark(node) {
    if (this.chosen) this.chosen.element.ariaSelected = false;
    this.chosen = node;
    this.element.removeAttribute("aria-activedescendant");
    if (node) {
      node.element.ariaSelected = true;
      reveal(node.element, this.element);
      this.element.setAttribute("aria-activedescendant", node.element.id);
    }
    this.bytes.light(node ?? {});
    byId("field-name").textContent = printable(node?.filter || "Choose a field to light its bytes");
    for (const button of this.buttons) button.disabled = !node?.filter;
  }
}
