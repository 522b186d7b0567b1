// Which bytes of a row a finding is about. It goes by what the finding's message names, so it serves a plugin's rules too.

const HEADER_BYTES = { CLA: 0, INS: 1, P1: 2, P2: 3 };
const SHORTEST_NAME = 3;

const wholeOf = ({ part, hex }) => ({ part, start: 0, end: hex.length / 2 });
const isPayload = ({ part, hex }) => hex && part !== "header" && part !== "status";

/** "P2=80" or "P1 is 04", where this command has that value; or an Lc that is wrong. */
function faultInHeader(row, text) {
  const { before } = rows.body(row);
  if (!before) return null;
  for (const [, name, value] of text.matchAll(/\b(CLA|INS|P1|P2)(?:=| is | )([0-9A-F]{2})\b/g)) {
    const start = HEADER_BYTES[name];
    if (before.slice(2 * start, 2 * start + 2) === value.toLowerCase())
      return { part: "header", start, end: start + 1 };
  }
  return /\bLc\b/.test(text) && before.length > 8 ? { part: "header", start: 4, end: before.length / 2 } : null;
}

/** From where the decoding stopped. */
function faultInLayout(row) {
  const section = rows.sections(row).find((each) => each.problem && isPayload(each));
  if (!section) return null;
  const whole = wholeOf(section);
  const decoded = section.fields.reduce((end, field) => (field.children.length ? end : Math.max(end, field.end)), 0);
  return decoded < whole.end ? { ...whole, start: decoded } : whole;
}

/** A refusal, or a status that the message quotes. Without any status, the command that got none. */
function faultInStatus(row, text) {
  const { isExchange, ok } = rows.body(row);
  const status = rows.status(row).toUpperCase();
  if (!isExchange || (ok && (status === "9000" || !text.includes(status)))) return null;
  return status ? { part: "status", start: 0, end: 2 } : { part: "header", start: 0, end: 4 };
}

/** Bytes that the message quotes, such as "3A 00". */
function faultInQuote(row, text) {
  const quote = /\b[0-9A-F]{2}(?: [0-9A-F]{2})+\b/.exec(text)?.[0].toLowerCase();
  for (const { part, hex } of quote ? rows.sections(row).filter(isPayload) : []) {
    const at = hex.match(/../g).join(" ").indexOf(quote);
    if (at >= 0) return { part, start: at / 3, end: (at + quote.length + 1) / 3 };
  }
  return null;
}

/** The field whose value the message quotes or, failing that, whose label it uses. */
function faultInField(row, text) {
  const words = ` ${text.toLowerCase().replace(/[\s"'(),;:]+|\.(?=\s|$)/g, " ")} `;
  const isNamed = (name) => name.length >= SHORTEST_NAME && words.includes(` ${name.toLowerCase().replace(":", " ")} `);
  const fields = rows
    .sections(row)
    .filter(isPayload)
    .flatMap(({ part, fields }) => fields.filter(({ start, end }) => end > start).map((field) => ({ ...field, part })));
  // The name of a number counts only if it has several words: "terminal" alone is in most messages.
  const valueOf = (shown) => /^(.+ .+) \(\w+\)$/.exec(shown)?.[1] ?? shown;
  const field =
    fields.findLast(({ shown }) => isNamed(valueOf(shown))) ?? fields.findLast(({ label }) => isNamed(label));
  return field && { part: field.part, start: field.start, end: field.end };
}

/** The contents of the file that the message names. */
function faultInFile(row, text) {
  const name = rows.key(row, "file")?.names[0];
  const section = name && text.includes(name) && rows.sections(row).findLast(isPayload);
  return section ? wholeOf(section) : null;
}

/** `part`, `start` and `end`, or null where the finding is about no byte, as when a step is missing. */
function faultOf(row, { subject, message }) {
  for (const find of [faultInHeader, faultInLayout, faultInStatus, faultInQuote, faultInField, faultInFile]) {
    const fault = find(row, `${subject}. ${message}`);
    if (fault) return fault;
  }
  return null;
}
