// A list of any length, of which only the rows in sight exist as elements. Its items are ascending numbers.

const ROW_HEIGHT = 24;
const SPARE_ROWS = 6;

class VirtualList {
  /** `draw(item)` makes a row, and `chosen(item)` is told when the user picks one. */
  constructor(element, draw, chosen) {
    Object.assign(this, { element, draw, chosen, items: [], selected: null, drawn: new Map() });
    element.classList.toggle("several", CARDS.length > 1);
    element.style.setProperty("--frame-digits", Math.max(FRAME_DIGITS, 4));
    element.style.setProperty("--card-letters", clamp(Math.max(...CARDS.map((name) => name.length)), 4, 16));
    this.canvas = element.appendChild(html("div", { class: "rows", role: "rowgroup" }));
    element.addEventListener("scroll", () => this.render(), { passive: true });
    new ResizeObserver(() => this.render()).observe(element);
    this.canvas.addEventListener("click", ({ target }) => {
      const row = target.closest(".row");
      if (row) chosen(Number(row.dataset.item));
    });
    onKeys(element, {
      ArrowDown: () => this.move(1),
      ArrowUp: () => this.move(-1),
      PageDown: () => this.move(this.page),
      PageUp: () => this.move(-this.page),
      Home: () => this.move(-Infinity),
      End: () => this.move(Infinity),
    });
  }

  /** How many rows fit under the heading. */
  get page() {
    return Math.max(1, Math.floor(this.element.clientHeight / ROW_HEIGHT) - 1);
  }

  /** Where the item stands, or would stand. */
  placeOf(item) {
    return firstWhere(this.items.length, (place) => this.items[place] >= item);
  }

  has(item) {
    return this.items[this.placeOf(item)] === item;
  }

  move(by) {
    if (!this.items.length) return;
    this.chosen(this.items[clamp(this.placeOf(this.selected) + by, 0, this.items.length - 1)]);
    // In a small window the list itself may be partly out of sight.
    const row = this.drawn.get(this.placeOf(this.selected));
    if (row) reveal(row, this.element.closest(".view"));
  }

  show(items) {
    this.items = items;
    this.drawn.clear();
    this.canvas.replaceChildren();
    this.canvas.style.height = `${items.length * ROW_HEIGHT}px`;
    this.element.setAttribute("aria-rowcount", items.length + 1);
    this.render();
  }

  select(item) {
    this.selected = item;
    const { element } = this;
    const top = this.placeOf(item) * ROW_HEIGHT;
    const room = (this.page - 1) * ROW_HEIGHT;
    const near = clamp(element.scrollTop, top - room, top);
    // After a jump the row is put in the middle, where its neighbours show too.
    element.scrollTop =
      Math.abs(near - element.scrollTop) > 2 * ROW_HEIGHT ? top - (this.page >> 1) * ROW_HEIGHT : near;
    this.render();
  }

  render() {
    const top = Math.floor(this.element.scrollTop / ROW_HEIGHT);
    const first = Math.max(0, top - SPARE_ROWS);
    const end = Math.min(this.items.length, top + this.page + SPARE_ROWS);
    for (const [place, row] of this.drawn) {
      if (place < first || place >= end) this.drawn.delete(place) && row.remove();
    }
    this.element.removeAttribute("aria-activedescendant");
    let later = null;
    for (let place = end - 1; place >= first; place--) {
      later = this.drawn.get(place) ?? this.canvas.insertBefore(this.rowAt(place), later);
      const isSelected = this.items[place] === this.selected;
      if (later.ariaSelected !== String(isSelected)) later.ariaSelected = isSelected;
      if (isSelected) this.element.setAttribute("aria-activedescendant", later.id);
    }
  }

  rowAt(place) {
    const item = this.items[place];
    const attributes = { role: "row", id: `${this.element.id}-${item}`, "data-item": item, "aria-rowindex": place + 2 };
    const row = filled(this.draw(item), attributes, []);
    row.style.top = `${place * ROW_HEIGHT}px`;
    this.drawn.set(place, row);
    return row;
  }
}

const cell = (name, ...content) => html("span", { role: "gridcell", class: name && `${name}-cell` }, content);
