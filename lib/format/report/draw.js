"use strict";
// Elements, numbers and charts. Text reaches the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const tableRow = (tag, cells, attributes = {}) =>
  html("tr", attributes, ...cells.map((cell) => html(tag, {}, cell)));

const wholeFormat = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const whole = (value) => wholeFormat.format(value);
const fixed = (value) => (Number.isFinite(value) ? value.toFixed(3) : "–");
const counted = (count, noun, plural = noun + "s") =>
  `${whole(count)} ${count === 1 ? noun : plural}`;
const sum = (values) => values.reduce((a, b) => a + b, 0);

function brief(value) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) return value.toExponential(0);
  return size >= 100 ? whole(value) : String(Number(value.toPrecision(3)));
}

function extent(values) {
  const finite = values.filter(Number.isFinite);
  if (finite.length === 0) return [0, 1];
  return [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const count = Math.min(Math.floor(high / step) - first + 1, 40);
  return Array.from({ length: count }, (_, i) => (first + i) * step);
}

// An axis maps a value to [0, 1], and has ticks.
function linearAxis(low, high, title, leastStep = 0) {
  if (!(high > low)) [low, high] = [low - 1, low + 1];
  const rough = (high - low) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find((n) => n * power >= rough));
  return {
    title,
    ticks: multiples(low, high, step),
    place: (value) => (value - low) / (high - low),
    label: (value) => (value + 0).toLocaleString("en-US", { maximumSignificantDigits: 8 }),
  };
}

function logAxis(low, high, title) {
  const [from, to] = [Math.log10(low), Math.log10(Math.max(high, 2 * low))];
  const decades = multiples(Math.floor(from), to, Math.ceil((to - from) / 7));
  const ticks = decades.flatMap((d) => (to - from < 3.3 ? [1, 2, 5] : [1]).map((n) => n * 10 ** d));
  return {
    title,
    ticks: ticks.filter((tick) => tick >= low && tick <= 10 ** to * 1.0001),
    place: (value) => (Math.log10(value) - from) / (to - from),
    label: brief,
  };
}

function chart(across, up, width, height) {
  const [left, right, top, bottom] = [64, width - 16, 10, height - 38];
  const x = (value) => left + across.place(value) * (right - left);
  const y = (value) => bottom - up.place(value) * (bottom - top);
  const root = svg("svg", {
    viewBox: `0 0 ${width} ${height}`, role: "img",
    "aria-label": `${up.title} against ${across.title}`,
  });
  const add = (tag, attributes, ...children) =>
    root.appendChild(svg(tag, attributes, ...children));
  const text = (at, words, anchor = "middle") => add("text", { ...at, "text-anchor": anchor }, words);

  for (const tick of up.ticks) {
    add("line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    text({ x: left - 7, y: y(tick) + 4 }, up.label(tick), "end");
  }
  for (const tick of across.ticks) {
    add("line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom + 4 });
    text({ x: x(tick), y: bottom + 17 }, across.label(tick));
  }
  text({ x: (left + right) / 2, y: height - 3 }, across.title);
  text({ transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, up.title);
  return { root, add, text, x, y, top, bottom, width };
}
