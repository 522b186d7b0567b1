// Why a filter passed no row: the twin of filter/hints.py.

const [MOST_NAMED, LONGEST_HINT, LENGTHS_APART] = [3, 80, 4];
const [MEANT, HOLDS_IT, OTHER_VALUE] = [0, 1, 2];

const squeezed = (text) => text.toLowerCase().replace(/[ ._:/-]/g, "");
const byRank = (a, b) => a[0] - b[0] || a[1] - b[1] || compared(a[2], b[2]);

function textRank(wanted, text, spelling) {
  const [left, right] = [squeezed(wanted).slice(0, LONGEST_HINT), squeezed(text)];
  const apart = Math.abs(left.length - right.length);
  const kind = left === right ? MEANT : left && right.includes(left) ? HOLDS_IT : OTHER_VALUE;
  return [kind, apart <= LENGTHS_APART ? distance(left, right) : LONGEST_HINT + apart, spelling];
}

function ranksOf(value, literal, digits) {
  const { number, hex } = value;
  if (number !== null && literal.number !== null) {
    const inHex = isWhole(number) ? number.toString(16).padStart(digits, "0") : null;
    const isMeant = inHex?.replace(/^0+/, "") === literal.text.replace(/^0+/, "");
    const spelling = digits || isMeant ? `0x${inHex}` : String(number);
    return [[isMeant ? MEANT : OTHER_VALUE, Math.abs(Number(number) - Number(literal.number)), spelling]];
  }
  const ranks = textsOf(value)
    .filter((text) => text.length <= LONGEST_HINT && /[^*]/.test(text))
    .map((text) => textRank(literal.text, text, quoted(text)));
  const showsBytes = hex && hex.length <= LONGEST_HINT && !hex.includes("*");
  return showsBytes ? [...ranks, textRank(literal.text.replace(/^0x/, ""), hex, hex)] : ranks;
}

function hintFor(nameNode, relation, token) {
  const operand = operandOf(nameNode);
  const { name, read, digits } = operand;
  const values = new Set();
  for (let row = 0; row < rows.size; row++) for (const value of read(row)) values.add(value);
  if ([...values].some(checkOf(relation, token, operand))) return null;
  if (!values.size) return `No row has the field ${name}.`;
  const literal = relation === "==" ? literalFor(token, operand) : literalOf(token);
  const ranks = [...values].flatMap((value) => ranksOf(value, literal, digits).sort(byRank).slice(0, 1)).sort(byRank);
  const best = ranks[0]?.[0];
  const spellings = [...new Set(ranks.filter(([kind]) => kind === best).map((rank) => rank[2]))].slice(0, MOST_NAMED);
  const lack = `No row has ${name} ${relation} ${token.text}.`;
  if (best === MEANT || (best === HOLDS_IT && spellings.length === 1)) {
    return `${lack} Did you mean ${name} ${relation} ${spellings[0]}?`;
  }
  if (spellings.length > 1) return `${lack} The nearest values in this trace are ${listed(spellings, "and")}.`;
  return spellings.length ? `${lack} The nearest value in this trace is ${spellings[0]}.` : null;
}

function hintsOf(node) {
  if (node.parts) return node.kind === "negation" ? [] : node.parts.flatMap(hintsOf);
  if (node.operand.kind !== "name") return [];
  if (node.kind === "comparison") {
    return ["==", "contains"].includes(node.relation) ? [hintFor(node.operand, node.relation, node.token)] : [];
  }
  if (node.kind === "presence" || node.kind === "outside") return [];
  return node.members.filter(({ high }) => !high).map(({ low }) => hintFor(node.operand, "==", low));
}

/** For a filter without a mistake that passes no row. */
function filterHints(text) {
  return text.trim() ? [...new Set(hintsOf(new FilterParser(text).whole()))].filter(Boolean) : [];
}
