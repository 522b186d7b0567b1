// The address holds the page's state, so that links, the back button and reloading all work (docs/reference/report.md).

const tabs = new Map([...document.querySelectorAll("nav a")].map((tab) => [tab.dataset.view, tab]));
const VIEW_OF_PART = {
  finding: "summary",
  rule: "summary",
  procedure: "procedures",
  frame: "exchanges",
  row: "exchanges",
  filter: "exchanges",
};
const scrollPlaces = new Map();
const views = {};
let currentView = null;
let pendingAddress = null;

function remember(parts, isStep) {
  const address = fragment(parts);
  tabs.get(parts.view).href = address;
  clearTimeout(pendingAddress);
  if (address === location.hash) return;
  // Browsers limit how often the address may change, and a held arrow key would pass that.
  if (isStep) history.pushState(null, "", address);
  else pendingAddress = setTimeout(() => history.replaceState(null, "", address), 100);
}

function pointAt(element) {
  element?.classList.add("wanted");
  element?.scrollIntoView({ block: "center" });
  element?.focus({ preventScroll: true });
}

/** The finding that the link names or, if there is none, the nearest of the same rule. */
function showFinding(parts) {
  const fitting = (...names) =>
    [...document.querySelectorAll(".finding")].find((element) => {
      const own = new URLSearchParams(element.dataset.link.slice(1));
      return names.every((name) => !parts.has(name) || parts.get(name) === own.get(name));
    });
  pointAt(fitting("finding", "subject", "card") ?? fitting("finding", "subject") ?? fitting("finding"));
}

function showRule(id) {
  const entry = [...document.querySelectorAll(".glossary [data-rule]")].find(({ dataset }) => dataset.rule === id);
  if (entry) entry.closest("details").open = true;
  pointAt(entry);
}

function route() {
  clearTimeout(pendingAddress);
  const parts = new URLSearchParams(location.hash.slice(1));
  const implied = VIEW_OF_PART[Object.keys(VIEW_OF_PART).find((part) => parts.has(part))];
  const name = tabs.has(parts.get("view")) ? parts.get("view") : (implied ?? "summary");
  if (currentView) scrollPlaces.set(currentView, byId(currentView).scrollTop);
  currentView = name;
  for (const [each, tab] of tabs) {
    byId(each).hidden = each !== name;
    tab.ariaCurrent = each === name ? "page" : null;
  }
  document.querySelector(".wanted")?.classList.remove("wanted");
  if (byId(name).matches(".sheet")) byId(name).focus();
  const View = { timeline: TimelineView, exchanges: ExchangesView, procedures: ProceduresView }[name];
  if (View) {
    (views[name] ??= new View(remember)).open(parts);
    tabs.get(name).href = location.hash;
  }
  if (byId(name).matches(".sheet")) byId(name).scrollTop = scrollPlaces.get(name) ?? 0;
  if (name === "summary" && parts.has("finding")) showFinding(parts);
  if (name === "summary" && parts.has("rule")) showRule(parts.get("rule"));
}

byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
});
byId("show-keys").addEventListener("click", () => byId("keys").showModal());
byId("close-keys").addEventListener("click", () => byId("keys").close());
byId("written-only").addEventListener("change", ({ target }) =>
  byId("files").classList.toggle("written-only", target.checked),
);
onKeys(document.body, {
  ...Object.fromEntries([...tabs.values()].map((tab, index) => [index + 1, () => tab.click()])),
  "?": () => byId("show-keys").click(),
});
addEventListener("hashchange", route);
document.documentElement.classList.add("running");
route();
