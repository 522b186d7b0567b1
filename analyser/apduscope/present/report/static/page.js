// The address holds the page's state, so that links, the back button and reloading all work (docs/reference/report.md).

const tabs = new Map([...document.querySelectorAll("nav a")].map((tab) => [tab.dataset.view, tab]));
const VIEW_OF_PART = {
  finding: "summary",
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

/** The finding that the link names or, if there is none, the nearest of the same rule. */
function showFinding(parts) {
  const fitting = (...names) =>
    [...document.querySelectorAll(".finding")].find((element) => {
      const own = new URLSearchParams(element.dataset.link.slice(1));
      return names.every((name) => !parts.has(name) || parts.get(name) === own.get(name));
    });
  const finding = fitting("finding", "subject", "card") ?? fitting("finding", "subject") ?? fitting("finding");
  finding?.classList.add("wanted");
  finding?.scrollIntoView({ block: "center" });
  finding?.focus({ preventScroll: true });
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
  const View = { exchanges: ExchangesView, procedures: ProceduresView }[name];
  if (View) {
    (views[name] ??= new View(remember)).open(parts);
    tabs.get(name).href = location.hash;
    return;
  }
  byId(name).scrollTop = scrollPlaces.get(name) ?? 0;
  byId(name).focus();
  if (parts.has("finding")) showFinding(parts);
}

byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
});
onKeys(document.body, Object.fromEntries([...tabs.values()].map((tab, index) => [index + 1, () => tab.click()])));
addEventListener("hashchange", route);
document.documentElement.classList.add("running");
route();
