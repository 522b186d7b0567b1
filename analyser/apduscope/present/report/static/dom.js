// Building elements. Text from a trace enters the page only through these, and only as text.

const byId = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (number, low, high) => Math.max(low, Math.min(high, number));

/** The text with control and direction characters spelled out, as the terminal shows it. */
function printable(text) {
  return text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (char) => {
    const code = char.codePointAt(0);
    const [mark, width] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${mark}${code.toString(16).padStart(width, "0")}`;
  });
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, typeof value === "string" ? printable(value) : value);
  }
  for (const child of children.flat(2)) {
    if (child != null && child !== false) element.append(child instanceof Node ? child : printable(String(child)));
  }
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const sign = (kind, label) => html("i", { class: `sign ${kind}`, role: label && "img", "aria-label": label });
const fragment = (parts) => `#${new URLSearchParams(parts)}`;
const isShortcut = (event) => event.ctrlKey || event.metaKey || event.altKey;

/** Calls the action that is named after the key that was pressed. */
function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (isShortcut(event) || !Object.hasOwn(actions, event.key)) return;
    if (event.target !== element && event.target.matches("input:not([type=checkbox]), select")) return;
    event.preventDefault();
    actions[event.key](event);
  });
}

/** Scrolls the pane, and nothing around it, until the element is in sight. */
function reveal(element, pane) {
  const [own, frame] = [element.getBoundingClientRect(), pane.getBoundingClientRect()];
  const below = own.bottom - (frame.top + pane.clientTop + pane.clientHeight);
  pane.scrollTop += Math.min(own.top - frame.top, Math.max(below, 0));
}

/** The first index below `size` for which `reached` holds, given that it then holds for all later ones. */
function firstWhere(size, reached) {
  let [low, high] = [0, size];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

function spanText(seconds) {
  return Math.abs(seconds) < 1 ? `${Number((seconds * 1000).toPrecision(3))} ms` : `${Number(seconds.toFixed(2))} s`;
}
