// How values and literals compare, and the nearest name: the twin of filter/values.py and filter/catalogue.py.

const narrowed = (big) => (Number.isSafeInteger(Number(big)) ? Number(big) : big);
const isWhole = (number) => typeof number === "bigint" || Number.isInteger(number);
const textsOf = (value) => (value.text === null ? value.names : [value.text, ...value.names]);
const compared = (left, right) => (left > right) - (left < right);
const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&").replace(/[\0-\x1f\x7f]/g, printable)}"`;

function numberIn(text) {
  if (text.length > 100 || !/^-?(?:0x[0-9a-f]+|0b[01]+|[0-9]+(?:\.[0-9]+)?)$/i.test(text)) {
    return /^(?:true|false)$/i.test(text) ? Number(text.length === 4) : null;
  }
  if (text.includes(".")) return Number(text);
  return narrowed(text[0] === "-" ? -BigInt(text.slice(1)) : BigInt(text));
}

function unescaped(_, code) {
  return code[0] === "x"
    ? String.fromCharCode(parseInt(code.slice(1), 16))
    : ({ n: "\n", r: "\r", t: "\t" }[code] ?? code);
}

function literalOf({ kind, text }) {
  const isQuoted = kind === "string";
  if (isQuoted) {
    text = text[0] === "r" ? text.slice(2, -1) : text.slice(1, -1).replace(/\\(x[0-9a-fA-F]{2}|[\\"'nrt])/g, unescaped);
  }
  let digits = text.toLowerCase().replace(/^0x|[: ]/g, "");
  if (!isQuoted && digits.length % 2 && (digits.length === 1 || /^0x/i.test(text))) digits = `0${digits}`;
  const hexes = /^(?:[0-9a-f]{2})*$/.test(digits) && (digits || !text) ? [digits] : [];
  if (isQuoted)
    hexes.push(Array.from(new TextEncoder().encode(text), (byte) => byte.toString(16).padStart(2, "0")).join(""));
  return { text, number: numberIn(text), hexes };
}

function equals(value, literal) {
  if (value.number !== null && literal.number !== null) return compared(value.number, literal.number) === 0;
  return literal.hexes.includes(value.hex) || value.text === literal.text || value.names.includes(literal.text);
}

function order(value, literal) {
  if (value.number !== null) return literal.number === null ? null : compared(value.number, literal.number);
  if (value.hex !== null) return literal.hexes.length ? compared(value.hex, literal.hexes[0]) : null;
  return value.text === null ? null : compared(value.text, literal.text);
}

function holdsBytes(digits, part) {
  let at = digits.indexOf(part);
  while (at > 0 && at % 2) at = digits.indexOf(part, at + 1);
  return at >= 0;
}

function contains(value, literal) {
  if (value.hex !== null && literal.hexes.some((part) => holdsBytes(value.hex, part))) return true;
  return textsOf(value).some((text) => text.includes(literal.text));
}

function matches(value, pattern) {
  return [value.hex, ...textsOf(value)].some((text) => text !== null && pattern.test(text));
}

function distance(left, right) {
  const table = [Array.from({ length: right.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= left.length; i++) {
    const row = (table[i] = [i]);
    for (let j = 1; j <= right.length; j++) {
      row[j] = Math.min(row[j - 1] + 1, table[i - 1][j] + 1, table[i - 1][j - 1] + (left[i - 1] !== right[j - 1]));
      const swapped = i > 1 && j > 1 && left[i - 1] === right[j - 2] && left[i - 2] === right[j - 1];
      if (swapped) row[j] = Math.min(row[j], table[i - 2][j - 2] + 1);
    }
  }
  return table[left.length][right.length];
}

function nearest(wrong, names) {
  wrong = wrong.toLowerCase().slice(0, 64);
  const last = (name) => name.slice(name.lastIndexOf(".") + 1);
  const cost = (name) =>
    Math.min(distance(wrong, name), distance(last(wrong), last(name)) + (wrong.includes(".") ? 1.5 : 0.5));
  const [best] = names
    .map((name) => [cost(name.toLowerCase()), name])
    .sort((a, b) => a[0] - b[0] || compared(a[1], b[1]));
  return best[0] <= Math.max(2, wrong.length / 3) ? best[1] : null;
}
