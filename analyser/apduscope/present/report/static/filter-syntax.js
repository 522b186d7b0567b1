// The display filter's grammar: the twin of filter/syntax.py. tests/filter_cases.py holds both to one behaviour.

class FilterError extends Error {
  constructor(place, message) {
    super(message);
    this.start = place.start;
    this.end = place.end;
  }
}

const TOKEN = new RegExp(
  [
    /(?<string>r?"(?:[^"\\]|\\.)*"|r?'(?:[^'\\]|\\.)*')/.source,
    /(?<word>(?:[A-Za-z0-9_:+@/#*-]|\.(?!\.))+)/.source,
    /===|!==|==|!=|<=|>=|&&|\|\||\^\^|\.\.|[<>~!&()[\]{},]|(?<space>[ \t\r\n]+)/.source,
  ].join("|"),
  "ys",
);
const SPELLED = new Map(
  Object.entries({
    ...{
      and: "&&",
      or: "||",
      xor: "^^",
      not: "not",
      in: "in",
      contains: "contains",
      matches: "matches",
      "~": "matches",
    },
    ...{ eq: "==", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" },
  }),
);
const RELATIONS = ["==", "!=", "===", "!==", "<", "<=", ">", ">=", "contains", "matches"];
const UNCLOSED = "this text has no closing quote";
const STRAYS = { "=": "write == to compare", "|": "write || or 'or'", '"': UNCLOSED, "'": UNCLOSED };

function tokenAt(text, start) {
  if (start >= text.length) return { kind: "end", start, end: start };
  TOKEN.lastIndex = start;
  const match = TOKEN.exec(text);
  if (!match) {
    const char = String.fromCodePoint(text.codePointAt(start));
    throw new FilterError({ start, end: start + char.length }, STRAYS[char] ?? `'${char}' belongs inside quotes`);
  }
  const { string, word, space } = match.groups;
  if (space) return tokenAt(text, TOKEN.lastIndex);
  const kind = string ? "string" : (SPELLED.get(match[0].toLowerCase()) ?? (word ? "word" : match[0]));
  return { kind, text: match[0], start, end: TOKEN.lastIndex };
}

class FilterParser {
  constructor(text) {
    this.text = text;
    this.next = tokenAt(text, 0);
  }

  take(...kinds) {
    const token = this.next;
    if (!kinds.includes(token.kind)) return null;
    this.next = tokenAt(this.text, token.end);
    return token;
  }

  need(wanted, ...kinds) {
    return this.take(...kinds) ?? this.fail(wanted);
  }

  fail(wanted) {
    const { kind, text } = this.next;
    throw new FilterError(
      this.next,
      kind === "end" ? `the filter ends where ${wanted} must follow` : `expected ${wanted}, not '${text}'`,
    );
  }

  whole() {
    const tree = this.chain(0);
    this.need("'and' or 'or'", "end");
    return tree;
  }

  chain(level) {
    const operator = ["||", "^^", "&&"][level];
    if (!operator) return this.term();
    const parts = [this.chain(level + 1)];
    while (this.take(operator)) parts.push(this.chain(level + 1));
    return parts.length === 1 ? parts[0] : { kind: operator, parts };
  }

  term() {
    if (this.take("!", "not")) return { kind: "negation", parts: [this.term()] };
    if (this.take("(")) {
      const inner = this.chain(0);
      this.need("')'", ")");
      return inner;
    }
    const operand = this.operand();
    const relation = this.take(...RELATIONS);
    if (relation) return { kind: "comparison", operand, relation: relation.kind, token: this.literal() };
    if (this.take("in")) return { kind: "inside", operand, members: this.members() };
    if (this.take("not") && this.need("'in'", "in")) return { kind: "outside", operand, members: this.members() };
    if (!["&&", "||", "^^", ")", "end"].includes(this.next.kind)) this.fail("an operator");
    return { kind: "presence", operand };
  }

  operand() {
    const inner = this.plain();
    return this.take("&") ? { kind: "masked", inner, token: this.need("a name or a number", "word") } : inner;
  }

  plain() {
    const token = this.need("a field name", "word");
    let node = { kind: "name", token };
    if (this.take("(")) {
      node = { kind: "call", token, inner: this.plain() };
      this.need("')'", ")");
    }
    while (this.take("[")) {
      node = { kind: "slice", inner: node, token: this.need("a name or a number", "word") };
      this.need("']'", "]");
    }
    return node;
  }

  literal() {
    return this.need("a value", "word", "string");
  }

  members() {
    this.need("'{'", "{");
    const members = [];
    do {
      members.push({ low: this.literal(), high: this.take("..") && this.literal() });
      if (this.next.kind === "end") this.fail("'}'");
    } while (this.take(",") || !this.take("}"));
    return members;
  }
}
