// The trace, from the tables that report/rows.py wrote. A row is an index; its body is unpacked when first needed.

const DATA = JSON.parse(byId("data").textContent);
const LEVELS = ["error", "warning", "note"];
const OWN_BYTES = -1;

/** A failure looks like one, whatever its level. */
const toneOf = ({ impact, level }) => (impact === "failure" ? "error" : level);

function runningSums(steps) {
  let sum = 0;
  return steps.map((step) => (step === null ? null : (sum += step)));
}

function memoised(make) {
  const made = [];
  return (id) => (made[id] ??= make(id));
}

/** A value as filters compare it: one of `number`, `hex` and `text`, and `names` that stand for it. */
function makeValue({ number = null, hex = null, text = null, names = [] }) {
  return { number, hex, text, names };
}

class Rows {
  constructor(tables) {
    this.tables = tables;
    this.size = tables.body.length;
    this.value = memoised((id) => this.unpackValue(tables.values[id]));
    this.section = memoised((id) => this.unpackSection(tables.sections[id]));
    this.bodyById = memoised((id) => this.unpackBody(tables.bodies[id]));
    this.times = runningSums(tables.time);
    this.allFrames = runningSums(tables.frames);
    this.frameEnds = runningSums(tables.frameCounts);
    this.cited = Object.keys(tables.cited).map(Number);
    this.keyPlaces = new Map(tables.bodyKeys.map((name, place) => [name, place + 2]));
    const numbers = runningSums(tables.n);
    let next = 0;
    this.numbers = tables.body.map((id) => (tables.bodies[id][1] ? numbers[next++] : null));
    this.byNumber = [];
    this.numbers.forEach((n, row) => n && (this.byNumber[n] = row));
  }

  unpackValue(stored) {
    if (stored === null || typeof stored === "string") return makeValue({ text: stored });
    const [kind, own, ...names] = stored;
    return makeValue({ [["number", "hex", "text", "number"][kind]]: kind === 3 ? BigInt(own) : own, names });
  }

  text(id) {
    return id === null ? "" : this.value(id).text;
  }

  unpackField(id, hex) {
    const [spec, start, end, valueId, shownId, masked, children] = this.tables.fields[id];
    const [name, label, digits] = this.tables.specs[spec];
    const own = valueId === OWN_BYTES ? makeValue({ hex: hex.slice(2 * start, 2 * end) }) : null;
    const value = own ?? (valueId === null ? null : this.value(valueId));
    const shown = own ? own.hex : this.text(shownId);
    return {
      name,
      label,
      digits,
      start,
      end,
      value,
      shown,
      masked,
      children: children.map((each) => this.unpackField(each, hex)),
    };
  }

  unpackSection([part, hexId, problem, fields]) {
    const hex = this.value(hexId).hex;
    const roots = fields.map((id) => this.unpackField(id, hex));
    const flatten = (field) => [field, ...field.children.flatMap(flatten)];
    return { part: this.text(part), hex, problem: this.text(problem), roots, fields: roots.flatMap(flatten) };
  }

  unpackBody([sections, wire]) {
    const [name, file, before, after] = wire ? wire.slice(1).map((id) => this.text(id)) : [];
    return { sections, isExchange: Boolean(wire), ok: wire?.[0], name, file, before, after };
  }

  body(row) {
    return this.bodyById(this.tables.body[row]);
  }

  sections(row) {
    return this.body(row).sections.map(this.section);
  }

  fields(row) {
    return this.sections(row).flatMap((section) => section.fields);
  }

  /** The value of a key that is stored in the body, or null. */
  key(row, name) {
    const id = this.tables.bodies[this.tables.body[row]][this.keyPlaces.get(name)];
    return id === null ? null : this.value(id);
  }

  keyText(row, name) {
    return this.key(row, name)?.text ?? "";
  }

  failed(row) {
    return this.key(row, "failed").number === 1;
  }

  status(row) {
    return this.key(row, "sw")?.names[0] ?? "";
  }

  frames(row) {
    return this.allFrames.slice(this.frameEnds[row - 1] ?? 0, this.frameEnds[row]);
  }

  time(row) {
    return this.times[row] === null ? null : this.times[row] / 1e6;
  }

  duration(row) {
    return this.tables.duration[row] === null ? null : this.tables.duration[row] / 1e6;
  }

  session(row) {
    return this.tables.session[row] || null;
  }

  findings(row) {
    return this.tables.cited[row]?.map((index) => DATA.findings[index]) ?? [];
  }

  /** The gravest tone among the findings that cite the row. */
  level(row) {
    const findings = this.findings(row);
    return LEVELS.find((level) => findings.some((finding) => toneOf(finding) === level));
  }

  withFrame(frame) {
    const at = this.allFrames.indexOf(frame);
    return at < 0 ? null : firstWhere(this.size, (row) => this.frameEnds[row] > at);
  }

  /** The different texts that a key of the body takes. */
  distinct(name) {
    const ids = new Set(this.tables.bodies.map((body) => body[this.keyPlaces.get(name)]));
    return [...ids].filter((id) => id !== null).map((id) => this.text(id));
  }
}

const rows = new Rows(DATA.rows);
const CARDS = rows.distinct("card").sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
const FRAME_DIGITS = String(rows.allFrames.reduce((most, frame) => Math.max(most, frame), 0)).length;
const APPLICATIONS = rows.distinct("app");
const applicationClass = (name) => (name ? `app-${APPLICATIONS.indexOf(name) % 4}` : "");
const rowLink = (row) => fragment({ row: row + 1 });
