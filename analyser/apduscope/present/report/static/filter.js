// Turns a filter's tree into a test of a row: the twin of filter/compiler.py and filter/keys.py.

const KEYS = new Map(Object.entries(DATA.keys));
const SYNONYMS = new Map(Object.entries(DATA.synonyms));
const FIELD_NAMES = new Set([...DATA.names, ...DATA.rows.specs.map(([name]) => name)]);
const ORDERS = { "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1] };
const NO_VALUE = makeValue({});

const memberOfFamily = (family) => [...FIELD_NAMES].find((name) => name.startsWith(`${family}.`));
const numbers = (...found) => found.filter((number) => number !== null).map((number) => makeValue({ number }));
const listed = (words, conjunction) => `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;

/** Rows with one body have the same fields, so a trace of any length needs only a few look-ups. */
function perBody(read) {
  const known = [];
  return (row) => (known[DATA.rows.body[row]] ??= read(row));
}

function decodedNames(row) {
  const names = rows
    .fields(row)
    .filter((field) => field.value && !field.name.startsWith("apdu."))
    .map((field) => field.name);
  return [...new Set(names)].map((text) => makeValue({ text }));
}

function keyReader(name) {
  if (rows.keyPlaces.has(name)) return (row) => [rows.key(row, name)].filter(Boolean);
  if (name.startsWith("frame") || name === "line") return (row) => numbers(...rows.frames(row));
  if (name.startsWith("finding")) {
    const part = name.split(".")[1] ?? "rule";
    return (row) =>
      rows
        .findings(row)
        .filter((finding) => finding[part])
        .map((finding) => makeValue({ text: finding[part] }));
  }
  if (name === "fields") return perBody(decodedNames);
  return (row) => numbers(name === "n" ? rows.numbers[row] : rows[name](row));
}

function namedOperand(token) {
  const name = token.text;
  if (KEYS.has(name)) {
    const [type, digits, choices] = KEYS.get(name);
    return { name, read: keyReader(name), type, digits, choices };
  }
  if (FIELD_NAMES.has(name)) {
    const read = perBody((row) =>
      rows
        .fields(row)
        .filter((field) => field.name === name)
        .map((field) => field.value ?? NO_VALUE),
    );
    return { name, read, type: null, digits: 0, choices: [] };
  }
  const member = memberOfFamily(name);
  if (member) throw new FilterError(token, `${name} is a family of fields: compare one of them, such as ${member}`);
  const near = SYNONYMS.get(name.toLowerCase()) ?? nearest(name, [...KEYS.keys(), ...FIELD_NAMES]);
  throw new FilterError(
    token,
    `no field is called '${name}': ${near ? `did you mean ${near}?` : "`apduscope fields` lists them"}`,
  );
}

function mapped({ name, read }, change, type, digits = 0) {
  return { name, read: (row) => read(row).map(change).filter(Boolean), type, digits, choices: [] };
}

function lengthOf({ hex, text }) {
  return hex === null && text === null ? null : makeValue({ number: hex === null ? [...text].length : hex.length / 2 });
}

function calledOperand(token, inner) {
  if (token.text === "count")
    return { ...mapped(inner, null, "number"), read: (row) => numbers(inner.read(row).length) };
  if (token.text === "len") return mapped(inner, lengthOf, "number");
  if (!["lower", "upper"].includes(token.text)) {
    throw new FilterError(token, `no function is called '${token.text}': there are len, count, lower and upper`);
  }
  const change = (text) => (token.text === "lower" ? text.toLowerCase() : text.toUpperCase());
  return mapped(inner, (value) => makeValue({ names: textsOf(value).map(change) }), "text");
}

function slicedOperand(token, inner) {
  if (inner.type === "number")
    throw new FilterError(token, `${inner.name} is a number, and only bytes and text have slices`);
  if (inner.type === "hex") inner = mapped(inner, (value) => makeValue({ hex: value.names[0] }), "bytes");
  const [whole, first, mark, last] = /^(-?[0-9]{1,6})?(?:([:-])([0-9]{1,6})?)?$/.exec(token.text) ?? [];
  if (!whole || (mark === "-" && !(first && last))) {
    throw new FilterError(token, "a slice is [start], [start:length] or [first-last]");
  }
  const cut = ({ hex, text }) => {
    const size = lengthOf({ hex, text })?.number ?? 0;
    const start = Number(first ?? 0) + (first < 0 ? size : 0);
    const end = !mark ? start + 1 : !last ? size : Number(last) + (mark === ":" ? start : 1);
    if (start < 0 || start >= end || end > size) return null;
    return makeValue(
      hex === null ? { text: [...text].slice(start, end).join("") } : { hex: hex.slice(2 * start, 2 * end) },
    );
  };
  return mapped(inner, cut, inner.type);
}

function maskedOperand(token, inner) {
  const mask = numberIn(token.text);
  if (!isWhole(mask) || mask < 0) throw new FilterError(token, "a mask is a whole number, such as 0xf0");
  const change = ({ number, hex }) => {
    if (/^[0-9a-f]{1,16}$/.test(hex ?? "")) number = BigInt(`0x${hex}`);
    if (!isWhole(number)) return null;
    const rest = BigInt(number) & BigInt(mask);
    return makeValue({ number: narrowed(rest), names: [rest.toString(16).padStart(inner.digits, "0")] });
  };
  return mapped(inner, change, inner.digits ? "hex" : "number", inner.digits);
}

function operandOf({ kind, token, inner }) {
  if (kind === "name") return namedOperand(token);
  return { call: calledOperand, slice: slicedOperand, masked: maskedOperand }[kind](token, operandOf(inner));
}

function literalFor(token, { name, type, digits, choices }) {
  const literal = literalOf(token);
  if (type === "hex") {
    const inHex = token.kind === "string" || literal.number === null || (literal.text.length === 4 && digits === 4);
    const written = literal.text.toLowerCase().replace(/^0x|[: ]/g, "");
    const number = inHex && /^[0-9a-f]+$/.test(written) ? parseInt(written, 16) : literal.number;
    if (!isWhole(number) || number < 0 || number >= 16 ** digits) {
      throw new FilterError(token, `${name} takes a number from 0 to 0x${"f".repeat(digits)}`);
    }
    return { ...literal, number };
  }
  if (type === "number" && literal.number === null) throw new FilterError(token, `${name} takes a number here`);
  if (type === "flag" && ![0, 1].includes(literal.number)) throw new FilterError(token, `${name} is true or false`);
  if (type === "bytes" && !literal.hexes.length) {
    throw new FilterError(token, `${name} takes whole bytes, such as 6f07, or text in quotes`);
  }
  if (choices.length && !choices.includes(literal.text))
    throw new FilterError(token, `${name} is ${listed(choices, "or")}`);
  return literal;
}

function checkOf(relation, token, operand, patterns) {
  if (relation in ORDERS && operand.choices.length) {
    throw new FilterError(token, `the values of ${operand.name} have no order: list them, as in {a, b}`);
  }
  if (relation !== "contains" && relation !== "matches") {
    const literal = literalFor(token, operand);
    return relation in ORDERS
      ? (value) => ORDERS[relation].includes(order(value, literal))
      : (value) => equals(value, literal);
  }
  if (["number", "flag"].includes(operand.type)) {
    throw new FilterError(token, `${operand.name} is a ${operand.type}, and '${relation}' searches text and bytes`);
  }
  if (relation === "matches") {
    const pattern = new Pattern(token, operand.read);
    patterns.push(pattern);
    return (value) => matches(value, pattern);
  }
  const part = literalFor(token, { ...operand, type: operand.type === "bytes" ? "bytes" : null, choices: [] });
  if (operand.type === "hex") part.text = part.text.toLowerCase().replace(/^0x/, "");
  return (value) => contains(value, part);
}

function memberCheck({ low, high }, operand) {
  const checks = high ? [checkOf(">=", low, operand), checkOf("<=", high, operand)] : [checkOf("==", low, operand)];
  return (value) => checks.every((check) => check(value));
}

function quantified({ read }, check, every = false, negated = false) {
  const holds = (value) => check(value) !== negated;
  return (row) => {
    const values = read(row);
    return values.length > 0 && (every ? values.every(holds) : values.some(holds));
  };
}

function presenceTest(node) {
  const name = node.token.text;
  if (node.kind === "name" && !KEYS.has(name) && memberOfFamily(name)) {
    return perBody((row) => rows.fields(row).some((field) => `${field.name}.`.startsWith(`${name}.`)));
  }
  const operand = operandOf(node);
  const isComputed = ["masked", "call"].includes(node.kind) && ["number", "hex"].includes(operand.type);
  const counts = isComputed || operand.type === "flag";
  return quantified(operand, (value) => Boolean(counts ? value.number : operand.type !== "bytes" || value.hex));
}

function testOf(node, patterns) {
  const tests = node.parts?.map((part) => testOf(part, patterns));
  if (node.kind === "negation") return (row) => !tests[0](row);
  if (node.kind === "||") return (row) => tests.some((test) => test(row));
  if (node.kind === "&&") return (row) => tests.every((test) => test(row));
  if (node.kind === "^^") return (row) => tests.filter((test) => test(row)).length % 2 === 1;
  if (node.kind === "presence") return presenceTest(node.operand);
  const operand = operandOf(node.operand);
  if (node.kind === "comparison") {
    const { relation, token } = node;
    return quantified(
      operand,
      checkOf(relation, token, operand, patterns),
      ["!=", "==="].includes(relation),
      relation[0] === "!",
    );
  }
  const checks = node.members.map((member) => memberCheck(member, operand));
  const outside = node.kind === "outside";
  return quantified(operand, (value) => checks.some((check) => check(value)), outside, outside);
}

/** A test of a row. Throws a FilterError for a mistake. What it adds to `patterns` must search before the test runs. */
function compileFilter(text, patterns = []) {
  try {
    return text.trim() ? testOf(new FilterParser(text).whole(), patterns) : () => true;
  } catch (error) {
    // Browsers differ in what they throw when the stack is full.
    if (!(error instanceof RangeError) && error.name !== "InternalError") throw error;
    throw new FilterError({ start: 0, end: text.length }, "the filter is nested too deeply");
  }
}
