// Draws the history that the address names, in a dialog. histories.py describes the data.

const dialog = element("dialog", { className: "history" });
document.body.append(dialog);

// A text, or a link if it is [text, id] and the page has that id.
function linked(cell) {
  if (typeof cell === "string") return cell;
  return document.getElementById(cell[1]) ? element("a", { href: `#${cell[1]}` }, cell[0]) : cell[0];
}

function timeline({ lanes, marks, legend, note, tables }, span) {
  const outages = tables.at(-1);
  const place = (day) => Math.max(0, Math.min(1, (day - span.start) / (span.end - span.start)));
  const plot = element("div", { className: "plot" });
  const add = (node, fractions) => {
    for (const [side, fraction] of Object.entries(fractions)) node.style[side] = `${100 * fraction}%`;
    plot.append(node);
  };
  const middle = (lane) => (lane + 0.5) / lanes.length;
  const readouts = [];
  plot.style.height = `${lanes.length > 1 ? 18 * lanes.length : 36}px`;
  for (const [day, label] of span.ticks) {
    add(element("span", { className: "at" }, element("span", {}, label)), { left: place(day) });
  }
  lanes.forEach((name, lane) => add(element("span", { className: "lane" }, name), { top: middle(lane) }));
  for (const [lane, start, end, style, about] of marks.filter((mark) => mark[2] >= span.start)) {
    const [left, right] = [place(start), place(end)];
    add(element("i", { className: style }), { left, width: right - left, top: middle(lane) });
    const cells = outages.rows[about]?.map((cell) => [cell].flat()[0]);
    const lines = cells?.flatMap((cell, column) => (cell ? `${outages.columns[column]}: ${cell}` : []));
    const text = lines?.join("\n") ?? about;
    if (text) readouts.push([1000 * left, 1000 * right, 1000 * middle(lane), text]);
  }
  const key = ([className, label]) => element("li", {}, element("i", { className }), label);
  const keys = Object.entries(legend).map(key);
  const caption = element("figcaption", {}, element("ul", { className: "legend" }, ...keys), note);
  const className = lanes.length > 1 ? "wide named" : "wide";
  const figure = element("figure", { className }, element("h4", {}, span.title), plot, caption);
  if (readouts.length) {
    Object.assign(figure, { tabIndex: 0, readouts: readouts.sort((a, b) => b[2] - a[2] || a[0] - b[0]) });
    Object.assign(figure.dataset, { readouts: "", lanes: "" });
  }
  return figure;
}

function historyTable({ title, columns, rows, note }) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, linked(cell))));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  const root = element(
    "div",
    { className: "grid" },
    element("div", { className: "grid-head" }, element("h3", {}, title)),
    element("div", { className: "scroll" }, element("table", {}, element("thead", {}, row("th", columns)), body)),
    element("p", { className: "note" }, note),
  );
  new Grid(root, { sortable: false });
  return root;
}

function showHistory() {
  const target = document.getElementById(location.hash.slice(1));
  stopReading();
  if (!target?.dataset.history) {
    if (dialog.open) dialog.close();
    return;
  }
  const found = JSON.parse(target.dataset.history);
  const links = found.links.map(linked).filter((link) => link instanceof Node);
  dialog.setAttribute("aria-label", found.title);
  const close = element("button", { onclick: () => dialog.close() }, "Close");
  dialog.replaceChildren(
    element("div", { className: "grid-head" }, element("h2", {}, found.title), close),
    element("p", { className: "subtitle" }, found.subtitle, ...links),
    ...found.spans.map((span) => timeline(found, span)),
    ...found.tables.map(historyTable),
  );
  if (!dialog.open) dialog.showModal();
  close.focus();
  dialog.scrollTop = 0;
}

// Closing returns the focus, and so the page, to the link that opened the dialog. A link out of it must win.
dialog.addEventListener("close", () => {
  if (dialog.open) return;
  dialog.replaceChildren();
  const target = document.getElementById(location.hash.slice(1));
  if (target?.dataset.history) history.replaceState(null, "", location.href.split("#")[0]);
  else target?.scrollIntoView();
});
dialog.addEventListener("click", (event) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  const outside = event.x < left || event.x > right || event.y < top || event.y > bottom;
  if (event.target === dialog && outside) dialog.close();
});
addEventListener("hashchange", showHistory);
showHistory();
