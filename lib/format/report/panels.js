// The panels that describe one tree. A tree holds one array for each property of its nodes.

const TOP_BARS = 12;
const ZOOM_RATIO = 20;
const TAU_STEPS = 24; // in each power of ten
const MOST_DROPPED_ROWS = 1000;

// The k-th split made nodes 2k + 1 and 2k + 2, so one pass gives every size the tree has had.
function likelihoodBySize(tree, likelihood, occupancy) {
  let [total, frames] = [likelihood[0], occupancy[0]];
  const points = [{ leaves: 1, value: total / frames }];
  for (let yes = 1; yes < tree.question.length; yes += 2) {
    const parent = tree.parent[yes];
    total += likelihood[yes] + likelihood[yes + 1] - likelihood[parent];
    frames += occupancy[yes] + occupancy[yes + 1] - occupancy[parent];
    points.push({ leaves: points.length + 1, value: total / frames });
  }
  return points;
}

function curvesOf(tree) {
  const sizes = tree.curve.filter((point) => point.leaves > 0).sort((a, b) => a.leaves - b.leaves);
  const training = sizes.length > 0
    ? sizes.map((p) => ({ leaves: p.leaves, value: p.training }))
    : likelihoodBySize(tree, tree.likelihood, tree.occupancy);
  const validated = sizes.map((p) => ({ leaves: p.leaves, value: p.validated, error: p.error }));
  const test = tree.testLikelihood
    ? likelihoodBySize(tree, tree.testLikelihood, tree.testOccupancy) : [];
  return Object.entries({ training, validated, test })
    .map(([name, points]) => ({ name, points: points.filter((p) => Number.isFinite(p.value)) }))
    .filter((curve) => curve.points.length > 0);
}

const nearest = (points, distance) => points.reduce((a, b) => (distance(b) < distance(a) ? b : a));

function drawLine(plot, curve) {
  const place = (p, value) => `${plot.x(p.leaves).toFixed(1)},${plot.y(value).toFixed(1)}`;
  if (curve.name === "validated") {
    const edge = (sign) => curve.points.map((p) => place(p, p.value + sign * p.error));
    plot.add("polygon", { class: "band validated", points: edge(1).concat(edge(-1).reverse()).join(" ") });
  }
  plot.add("polyline", {
    class: `line ${curve.name}`, points: curve.points.map((p) => place(p, p.value)).join(" "),
  });
}

// Marks each curve at one size, which follows the pointer, and gives its values in the legend.
function addReadout(plot, curves, chosen) {
  const legend = html("div", { class: "legend" });
  const marks = plot.add("g", {});
  const points = curves.flatMap((curve) => curve.points);
  const show = (leaves) => {
    marks.replaceChildren();
    legend.replaceChildren(html("span", {}, counted(leaves, "leaf", "leaves")));
    for (const curve of curves) {
      const p = nearest(curve.points, (q) => Math.abs(q.leaves - leaves));
      const where = p.leaves === leaves ? "" : ` at ${whole(p.leaves)}`;
      marks.append(svg("circle", { class: `mark ${curve.name}`, cx: plot.x(p.leaves), cy: plot.y(p.value), r: 4 }));
      legend.append(html("span", { class: curve.name }, `● ${curve.name} ${fixed(p.value)}${where}`));
    }
  };
  plot.root.addEventListener("pointermove", (event) => {
    const box = plot.root.getBoundingClientRect();
    const x = ((event.clientX - box.left) * plot.width) / box.width;
    show(nearest(points, (p) => Math.abs(plot.x(p.leaves) - x)).leaves);
  });
  plot.root.addEventListener("pointerleave", () => show(chosen));
  show(chosen);
  return legend;
}

function curveNote(curves) {
  const test = curves.find((curve) => curve.name === "test");
  const notes = [curves.some((curve) => curve.name === "validated")
    ? "The band is one standard error of outer validation."
    : "The tree cut back to each size; the file holds no curve of outer validation."];
  if (test) {
    const best = nearest(test.points, (p) => -p.value);
    notes.push(`Test likelihood peaks at ${counted(best.leaves, "leaf", "leaves")}.`);
  }
  return notes.join(" ");
}

// The first few splits gain so much that they flatten the part where the size is decided.
function zoomed(curves, chosen) {
  return curves.map(({ name, points }) => {
    const near = points.filter((p) => p.leaves >= chosen / ZOOM_RATIO);
    return { name, points: near.length > 1 ? near : points };
  });
}

function showCurve(tree) {
  const chosen = (tree.question.length + 1) / 2;
  const all = curvesOf(tree);
  const curves = byId("zoom").checked ? zoomed(all, chosen) : all;
  const points = curves.flatMap((curve) => curve.points);
  if (points.length === 0) {
    byId("curve-note").textContent = "This model holds no training likelihoods.";
    byId("curve").replaceChildren();
    return;
  }
  const [low, high] = extent(points.map((p) => p.value));
  const [least, most] = extent([chosen, ...new Set(points.map((p) => p.leaves))]);
  const margin = (high - low) * 0.05;
  const plot = chart(logAxis(least, most * 1.15, "leaves"),
                     linearAxis(low - margin, high + margin, `nats a ${tree.unit}`), 680, 350);
  const x = plot.x(chosen);

  curves.forEach((curve) => drawLine(plot, curve));
  plot.add("line", { class: "marker", x1: x, x2: x, y1: plot.top, y2: plot.bottom });
  const onRight = x > plot.width / 2;
  plot.text({ id: "chosen", x: x + (onRight ? -6 : 6), y: plot.bottom - 8 },
            `chosen: ${whole(chosen)}`, onRight ? "end" : "start");
  byId("curve-note").textContent = curveNote(all);
  byId("curve").replaceChildren(addReadout(plot, curves, chosen), plot.root);
}

function showGains(table, tree, groupOf) {
  const groups = new Map();
  tree.question.forEach((question, node) => {
    if (question < 0) return;
    const key = groupOf(question);
    if (!groups.has(key)) groups.set(key, { ...key, gain: 0, splits: 0 });
    groups.get(key).gain += Math.max(tree.gain[node], 0);
    groups.get(key).splits += 1;
  });
  const ranked = [...groups.values()].sort((a, b) => b.gain - a.gain || b.splits - a.splits);
  const total = sum(ranked.map((group) => group.gain)) || 1;
  table.replaceChildren(...ranked.slice(0, TOP_BARS).map((group) => tableRow("td", [
    html("span", {}, group.name, html("code", {}, group.marks ?? "")),
    html("div", { class: "bar", style: `width: ${(100 * group.gain) / (ranked[0].gain || 1)}%` }),
    `${((100 * group.gain) / total).toFixed(1)}%`,
    `${whole(group.splits)}×`,
  ], { title: `${group.name}\n${group.detail}` })));
}

function showOccupancy(tree) {
  const sizes = tree.occupancy.filter((size, node) => tree.question[node] < 0 && size > 0)
    .sort((a, b) => a - b);
  byId("occupancy").replaceChildren();
  byId("occupancy-note").textContent = sizes.length === 0 ? "This model holds no occupancies."
    : `The least leaf has ${brief(sizes[0])} ${tree.unit}s, the median ` +
      `${brief(sizes[sizes.length >> 1])} and the largest ${brief(sizes.at(-1))}.`;
  if (sizes.length === 0) return;

  const edge = (bin) => 10 ** (bin / 8);
  const bins = new Map();
  for (const size of sizes) {
    const bin = Math.floor(8 * Math.log10(size));
    bins.set(bin, (bins.get(bin) ?? 0) + 1);
  }
  const [first, last] = extent([...bins.keys()]);
  const plot = chart(logAxis(edge(first - 1), edge(last + 2), `${tree.unit}s in the leaf`),
                     linearAxis(0, extent([...bins.values()])[1] * 1.05, "leaves", 1), 570, 240);
  for (const [bin, count] of bins) {
    const [left, right] = [plot.x(edge(bin)), plot.x(edge(bin + 1))];
    plot.add("rect", {
      class: "mark training", x: left, width: (right - left) * 0.92,
      y: plot.y(count), height: plot.bottom - plot.y(count),
    }, svg("title", {}, `${whole(count)} from ${brief(edge(bin))} to ${brief(edge(bin + 1))}`));
  }
  byId("occupancy").append(plot.root);
}

function showTau(tree) {
  const nodes = [...tree.tau.keys()].filter((node) => tree.tau[node] > 0);
  byId("tau").replaceChildren();
  byId("tau-note").textContent = nodes.length === 0 ? "This tree's estimates are not smoothed."
    : "The weight of the parent's Gaussian in a node's own. A dot's area counts nodes.";
  if (nodes.length === 0) return;

  const depthStep = Math.ceil((tree.deepest + 1) / 60);
  const cells = new Map();
  for (const node of nodes) {
    const depth = tree.depth[node] - (tree.depth[node] % depthStep);
    const tau = 10 ** (Math.round(TAU_STEPS * Math.log10(tree.tau[node])) / TAU_STEPS);
    const key = `${depth} ${tau}`;
    if (!cells.has(key)) cells.set(key, { depth, tau, count: 0 });
    cells.get(key).count += 1;
  }
  const dots = [...cells.values()];
  const [low, high] = extent(dots.map((dot) => dot.tau));
  const most = extent(dots.map((dot) => dot.count))[1];
  const plot = chart(linearAxis(-0.9, tree.deepest + 0.9, "depth", 1),
                     logAxis(low / 4, high * 4, "τ"), 570, 240);
  for (const dot of dots) {
    plot.add("circle", {
      class: "mark training", opacity: 0.75, cx: plot.x(dot.depth), cy: plot.y(dot.tau),
      r: Math.max(1.2, 8 * Math.sqrt(dot.count / most)),
    }, svg("title", {}, `${counted(dot.count, "node")} at depth ${dot.depth}, τ near ${brief(dot.tau)}`));
  }
  byId("tau").append(plot.root);
}

function showDropped(tree) {
  const worst = [...tree.dropped].sort((a, b) => b.distance - a.distance).slice(0, MOST_DROPPED_ROWS);
  const lost = sum(tree.dropped.map((item) => item.occupancy));
  const shown = worst.length < tree.dropped.length ? `the worst ${whole(worst.length)} follow` : "worst first";
  byId("dropped").replaceChildren();
  byId("dropped-note").textContent = worst.length === 0 ? "Nothing was dropped from this tree."
    : `${counted(tree.dropped.length, "context")} with ${counted(lost, tree.unit)}; ${shown}.`;
  if (worst.length === 0) return;
  byId("dropped").append(
    tableRow("th", ["Distance", "Occupancy", "Depth", "Context"]),
    ...worst.map((item) => tableRow("td", [
      brief(item.distance), brief(item.occupancy), whole(tree.depth[item.node]), item.context])));
}
