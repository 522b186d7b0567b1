"use strict";
// Only one page of rows is in the document at a time, which keeps 10,000 traces quick.
const PAGE = 50;
const form = document.querySelector(".controls");
const controls = form.elements;
const body = document.querySelector("#all tbody");
const rows = Array.from(document.querySelectorAll("#all tbody tr"), (row) => ({
  row,
  text: `${row.cells[0].textContent} ${row.lastElementChild.textContent}`.toLowerCase(),
  kinds: row.dataset.kinds.split(" "),
  rules: row.lastElementChild.textContent.split(", "),
}));
document.querySelector("#all tbody[hidden]")?.remove();
let chosen = rows;
let first = 0;

function showPage(start) {
  first = start;
  const page = chosen.slice(first, first + PAGE).map((each) => each.row);
  body.replaceChildren(...page);
  const [from, to, all] = [first + 1, first + page.length, chosen.length].map((n) => n.toLocaleString("en"));
  controls.count.value = page.length ? `${from}\u2013${to} of ${all}` : "No trace fits";
  controls.back.disabled = first === 0;
  controls.next.disabled = first + PAGE >= chosen.length;
}

function filter() {
  const words = controls.text.value.toLowerCase().split(/\s+/);
  const [kind, rule, group] = [controls.kind.value, controls.rule.value, controls.group.value];
  chosen = rows.filter(
    (each) =>
      (!kind || each.kinds.includes(kind)) &&
      (!rule || each.rules.includes(rule)) &&
      (!group || each.row.dataset.in === group) &&
      words.every((word) => each.text.includes(word)),
  );
  showPage(0);
}

function sortBy(heading) {
  const numeric = heading.classList.contains("n");
  const before = heading.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  for (const each of rows) each.key = each.row.cells[heading.cellIndex].textContent;
  rows.sort((a, b) => (descending ? -1 : 1) * compare(a.key, b.key));
  filter();
}

form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
controls.back.addEventListener("click", () => showPage(first - PAGE));
controls.next.addEventListener("click", () => showPage(first + PAGE));
for (const button of document.querySelectorAll("#all th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
for (const link of document.querySelectorAll("a[data-rule], a[data-group]")) {
  link.addEventListener("click", () => {
    controls.text.value = controls.kind.value = "";
    controls.rule.value = link.dataset.rule ?? "";
    controls.group.value = link.dataset.group ?? "";
    filter();
  });
}
// Coming back from a report, the browser restores the controls only after this script has run.
window.addEventListener("pageshow", (event) => event.persisted || setTimeout(filter));
filter();
