"use strict";
// Only one page of rows is in the document at a time, which keeps 10,000 traces quick.
const PAGE = 50;
const FILTERS = ["text", "kind", "area", "rule", "group"];
const form = document.querySelector(".controls");
const controls = form.elements;
const body = document.querySelector("#all tbody");
const headings = Array.from(document.querySelectorAll("#all th[data-sort]"));
const rows = Array.from(document.querySelectorAll("#all tbody tr"), (row) => {
  const rules = Array.from(row.querySelectorAll("[data-of]"));
  const cells = Array.from(row.querySelectorAll("td:not(.n)"), (cell) => cell.textContent);
  const link = row.cells[0].querySelector("a");
  return {
    row,
    link,
    report: link?.getAttribute("href"),
    rules: new Map(rules.map((each) => [each.dataset.of, each.getAttribute("href")])),
    text: [...cells, row.dataset.kinds, ...rules.map((each) => each.title)].join(" ").toLowerCase(),
  };
});
document.querySelector("#all tbody[hidden]")?.remove();

// The address holds the view, as "#SECTION&rule=ID&sort=-errors&page=2". So Back, a reload and a copied link restore it.
function readAddress() {
  const [section, ...rest] = location.hash.slice(1).split("&");
  return { section, ...Object.fromEntries(new URLSearchParams(rest.join("&"))) };
}

function go(changes, method = "pushState") {
  const { section, ...view } = { ...readAddress(), ...changes };
  const query = String(new URLSearchParams(Object.entries(view).filter(([, value]) => value)));
  history[method](null, "", `#${section}${query && "&"}${query}`);
  show();
}

function fits({ row, rules, text }, view, words) {
  return (
    (!view.kind || row.dataset.kinds.split(" ").includes(view.kind)) &&
    (!view.area || row.dataset.areas.split(",").includes(view.area)) &&
    (!view.rule || rules.has(view.rule)) &&
    (!view.group || row.dataset.in === view.group) &&
    words.every((word) => text.includes(word))
  );
}

function sort(chosen, order = "") {
  const descending = order.startsWith("-");
  const heading = headings.find((each) => each.dataset.sort === order.slice(Number(descending)));
  for (const each of headings) each.removeAttribute("aria-sort");
  if (!heading) return;
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const bySeverity = heading.dataset.sort === "status";
  const numeric = bySeverity || heading.classList.contains("n");
  const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  for (const each of chosen) each.key = bySeverity ? -each.row.dataset.rank : each.row.cells[heading.cellIndex].textContent;
  chosen.sort((a, b) => (descending ? -1 : 1) * compare(a.key, b.key));
}

let page = 1;

function show() {
  const view = readAddress();
  for (const name of FILTERS) {
    if (controls[name].value !== (view[name] ?? "")) controls[name].value = view[name] ?? "";
  }
  const words = (view.text ?? "").toLowerCase().split(/\s+/);
  const chosen = rows.filter((each) => fits(each, view, words));
  sort(chosen, view.sort);
  page = Math.max(1, Math.min(parseInt(view.page, 10) || 1, Math.ceil(chosen.length / PAGE)));
  const first = (page - 1) * PAGE;
  const shown = chosen.slice(first, first + PAGE);
  for (const { link, report, rules } of shown) link?.setAttribute("href", rules.get(view.rule) ?? report);
  body.replaceChildren(...shown.map((each) => each.row));
  const [from, to, all] = [first + 1, first + shown.length, chosen.length].map((n) => n.toLocaleString("en"));
  controls.count.value = shown.length ? `${from}\u2013${to} of ${all}` : "No trace fits";
  controls.back.disabled = first === 0;
  controls.next.disabled = first + PAGE >= chosen.length;
}

function scrollToSection() {
  document.getElementById(readAddress().section)?.scrollIntoView();
}

form.addEventListener("input", ({ target }) => {
  // Typing makes one entry in the history, not one for each letter.
  const goesOn = target.name === "text" && readAddress().text;
  go({ section: "all", [target.name]: target.value, page: "" }, goesOn ? "replaceState" : "pushState");
});
form.addEventListener("submit", (event) => event.preventDefault());
controls.back.addEventListener("click", () => go({ section: "all", page: page - 1 }));
controls.next.addEventListener("click", () => go({ section: "all", page: page + 1 }));
for (const heading of headings) {
  heading.querySelector("button").addEventListener("click", () => {
    const name = heading.dataset.sort;
    const before = heading.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : name === "status" || heading.classList.contains("n");
    go({ section: "all", sort: descending ? `-${name}` : name, page: "" });
  });
}
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const filters = FILTERS.map((name) => [name, link.dataset[name]]);
    const view = filters.some(([, value]) => value) ? { ...Object.fromEntries(filters), page: "" } : {};
    go({ section: link.hash.slice(1), ...view });
    scrollToSection();
  });
}
window.addEventListener("popstate", show);
show();
// After Back or a reload, the browser itself returns to the place.
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") scrollToSection();
