"use strict";
// Sorts, filters and folds the tables. Without it the page is complete, only longer.

const FOLDED_ROWS = 12;
const FILTER_FROM_ROWS = 6;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function searchText(row) {
  const walker = document.createTreeWalker(row, NodeFilter.SHOW_TEXT);
  const parts = [];
  while (walker.nextNode()) parts.push(walker.currentNode.data);
  return parts.join(" ").replace(/\s+/g, " ").toLowerCase();
}

class Grid {
  constructor(root, { sortable = true } = {}) {
    this.body = root.querySelector("tbody");
    this.rows = [...this.body.rows];
    this.headers = [...root.querySelectorAll("th")];
    this.texts = new Map(this.rows.map((row) => [row, searchText(row)]));
    this.unfolded = this.rows.length <= FOLDED_ROWS + 3;

    this.filter = element("input", { type: "search", placeholder: "Filter", oninput: () => this.show() });
    this.filter.setAttribute("aria-label", "Filter the rows");
    this.filter.hidden = this.rows.length < FILTER_FROM_ROWS;
    root.querySelector(".grid-head").append(this.filter);

    this.count = element("span", { role: "status" });
    this.all = element("button", { textContent: "Show all", onclick: () => this.unfold() });
    this.pager = element("p", { className: "pager" }, this.count, this.all);
    root.querySelector(".scroll").after(this.pager);

    if (sortable && this.rows.length > 1) {
      this.headers.forEach((header, column) => {
        header.replaceChildren(element("button", { textContent: header.textContent }));
        header.onclick = () => this.sort(column);
      });
    }
    this.show();
  }

  unfold() {
    this.unfolded = true;
    this.show();
  }

  // Numbers sort largest first, and text from A to Z. A row with no value stays last in both directions.
  sort(column) {
    const header = this.headers[column];
    const numeric = this.rows.some((row) => "order" in row.cells[column].dataset);
    const before = header.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : numeric;
    const keys = new Map(
      this.rows.map((row) => {
        const cell = row.cells[column];
        return [row, numeric ? Number(cell.dataset.order?.replace("inf", "Infinity")) : cell.textContent];
      }),
    );
    this.rows.sort((first, second) => {
      const [a, b] = [keys.get(first), keys.get(second)];
      if (numeric && (isNaN(a) || isNaN(b))) return isNaN(a) - isNaN(b);
      return (numeric ? (a > b) - (a < b) : collator.compare(a, b)) * (descending ? -1 : 1);
    });
    this.headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.body.append(...this.rows);
    this.show();
  }

  show() {
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matching = this.rows.filter((row) => words.every((word) => this.texts.get(row).includes(word)));
    const shown = new Set(this.unfolded ? matching : matching.slice(0, FOLDED_ROWS));
    for (const row of this.rows) row.hidden = !shown.has(row);
    const which = words.length ? "that match" : "on this page";
    this.count.textContent = `Showing ${shown.size.toLocaleString("en")} of ${matching.length.toLocaleString("en")} ${which}.`;
    this.all.hidden = shown.size === matching.length;
    this.pager.hidden = shown.size === this.rows.length;
  }
}

document.querySelectorAll(".grid").forEach((root) => new Grid(root));

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  if (link) reveal(link.hash);
});
reveal(location.hash);

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((card) => (card.open = true));
});
addEventListener("afterprint", () => folded.forEach((card) => (card.open = false)));
