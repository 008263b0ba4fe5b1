// Shows a chart's values at the pointer, or at the place that the arrow keys have reached.
// A readout is [left, right, y, text], in thousandths of the plot area from its top left corner.

const tip = element("div", { className: "tip", role: "status", hidden: true });
const marker = element("div", { className: "marker", hidden: true });
let reading = null;

function readoutsOf(figure) {
  return (figure.readouts ??= JSON.parse(figure.dataset.readouts));
}

function plotArea(figure) {
  return [...figure.querySelectorAll(".plot")].map((plot) => plot.getBoundingClientRect()).find((box) => box.width);
}

function read(figure, index) {
  const [left, right, y, text] = readoutsOf(figure)[index];
  const [area, frame] = [plotArea(figure), figure.getBoundingClientRect()];
  const across = area.left - frame.left + (area.width * (left + right)) / 2000;
  const down = area.top - frame.top + (area.height * y) / 1000;
  if (tip.parentElement !== figure) figure.append(marker, tip);
  reading = { figure, index };
  tip.textContent = text;
  tip.hidden = marker.hidden = false;
  Object.assign(marker.style, { left: `${across}px`, top: `${down}px` });
  const beside = across > frame.width / 2 ? across - 12 - tip.offsetWidth : across + 12;
  tip.style.left = `${Math.max(0, Math.min(beside, frame.width - tip.offsetWidth))}px`;
  tip.style.top = `${down - 10 - tip.offsetHeight}px`;
}

function stopReading() {
  tip.hidden = marker.hidden = true;
  reading = null;
}

function nearestReadout(figure, event) {
  const area = plotArea(figure);
  const [x, y] = [event.clientX - area.left, event.clientY - area.top];
  const distances = readoutsOf(figure).map(([left, right, at]) => {
    const across = Math.max((left * area.width) / 1000 - x, x - (right * area.width) / 1000, 0);
    const down = "lanes" in figure.dataset ? Math.abs((at * area.height) / 1000 - y) : 0;
    // Of two that are equally near, the narrower is the harder to point at.
    return across + 3 * down + (right - left) / 1e4;
  });
  return distances.indexOf(Math.min(...distances));
}

for (const type of ["pointermove", "pointerdown"]) {
  document.addEventListener(type, (event) => {
    const figure = event.target.closest?.("figure[data-readouts]");
    if (figure) read(figure, nearestReadout(figure, event));
    else if (reading && !reading.figure.matches(":focus-visible")) stopReading();
  });
}
document.addEventListener("focusin", ({ target }) => {
  if (target.matches("figure[data-readouts]:focus-visible")) read(target, readoutsOf(target).length - 1);
});
document.addEventListener("focusout", ({ target }) => target === reading?.figure && stopReading());
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && reading) {
    event.preventDefault();
    return stopReading();
  }
  const figure = event.target;
  if (!figure.matches("figure[data-readouts]") || event.altKey || event.ctrlKey || event.metaKey) return;
  const last = readoutsOf(figure).length - 1;
  const at = reading?.figure === figure ? reading.index : last;
  const index = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
  if (index === undefined) return;
  event.preventDefault();
  read(figure, Math.max(0, Math.min(index, last)));
});
