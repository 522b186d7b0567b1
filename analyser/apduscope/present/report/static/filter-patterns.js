// The regular expressions of `matches`. They run in a worker, because nothing else can stop one that backtracks.

const PATTERN_PATIENCE = 10_000;
const TOO_SLOW = "this pattern takes too long: avoid a repeat inside a repeat, such as (a+)+";

/** It is also the worker's code, so it uses nothing from outside. */
function searched({ expression, texts }) {
  try {
    return { found: texts.filter((text) => expression.test(text)) };
  } catch (error) {
    return { failure: `this is not a regular expression: ${error.message}` };
  }
}

const SEARCHER = URL.createObjectURL(new Blob([`onmessage = ({ data }) => postMessage((${searched})(data))`]));

function searchedApart(task) {
  const worker = new Worker(SEARCHER);
  return new Promise((resolve) => {
    setTimeout(resolve, PATTERN_PATIENCE, { failure: TOO_SLOW });
    worker.onmessage = ({ data }) => resolve(data);
    // A server that hosts the report may forbid workers.
    worker.onerror = () => resolve(searched(task));
    worker.postMessage(task);
  }).finally(() => worker.terminate());
}

class Pattern {
  /** `read(row)` gives the values that it will meet. */
  constructor(token, read) {
    const { text } = literalOf(token);
    this.token = token;
    this.read = read;
    try {
      this.expression = new RegExp(text.replace(/^\(\?-?i\)/, ""), text.startsWith("(?-i)") ? "" : "i");
    } catch (error) {
      throw new FilterError(token, `this is not a regular expression: ${error.message}`);
    }
  }

  /** Tries each distinct text of the trace once. `test` works only after it. */
  async search() {
    const texts = new Set();
    for (let row = 0; row < rows.size; row++) {
      for (const value of this.read(row)) for (const text of [value.hex, ...textsOf(value)]) texts.add(text);
    }
    texts.delete(null);
    const { found, failure } = await searchedApart({ expression: this.expression, texts: [...texts] });
    if (failure) throw new FilterError(this.token, failure);
    this.found = new Set(found);
  }

  test(text) {
    return this.found.has(text);
  }
}
