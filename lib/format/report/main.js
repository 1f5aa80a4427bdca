// Reads the data that `ctc report` wrote into the page, and lays out the choice of trees.

function addDerivedColumns(tree) {
  const nodes = tree.question.length;
  Object.assign(tree, {
    yes: new Uint32Array(nodes), depth: new Uint32Array(nodes), below: new Uint32Array(nodes),
  });
  for (let node = 1; node < nodes; node++) {
    if (node % 2 === 1) tree.yes[tree.parent[node]] = node;
    tree.depth[node] = tree.depth[tree.parent[node]] + 1;
  }
  for (let node = nodes - 1; node >= 0; node--) {
    if (tree.question[node] < 0) tree.below[node] = 1;
    if (node > 0) tree.below[tree.parent[node]] += tree.below[node];
  }
  tree.deepest = tree.depth.reduce((a, b) => Math.max(a, b));
}

// What stands on either side of the value: "*-a+*" gives "-…+", and "*/A:1_*" gives "/A:…_".
function delimiters(pattern) {
  const before = /^\*(\/\w+:|[^A-Za-z0-9*?])/.exec(pattern)?.[1] ?? "";
  const after = /(\/\w+:|[^A-Za-z0-9*?])\*$/.exec(pattern.slice(before.length + 1))?.[1] ?? "";
  return `${before}…${after}`;
}

// HTS names a question FIELD==VALUE or FIELD<=VALUE, or POSITION-CLASS for phones.
const nameStem = (name) => /^(.+?)[<>=]/.exec(name)?.[1] ?? /^[A-Z]+(?=[-_])/.exec(name)?.[0] ?? "";

// The whole words that all of a field's names start with, or else their commonest stem.
function fieldName(names) {
  const counts = new Map();
  let shared = /^[^<>=]*/.exec(names[0])[0];
  for (const name of names) {
    counts.set(nameStem(name), (counts.get(nameStem(name)) ?? 0) + 1);
    while (!name.startsWith(shared)) shared = shared.slice(0, -1).replace(/[^-_]*$/, "");
  }
  const [commonest] = nearest([...counts], ([, count]) => -count);
  const name = (names.length > 1 && shared.replace(/[-_]$/, "")) || commonest;
  return /^(LL|L|C|R|RR)$/.test(name) ? `${name} phone` : name;
}

function addFields(questions) {
  const fields = new Map();
  for (const question of questions) {
    const marks = question.detail === "" ? "" : delimiters(question.detail.split(" ")[0]);
    const key = marks || nameStem(question.name);
    if (!fields.has(key)) fields.set(key, { marks, names: [] });
    question.field = fields.get(key);
    question.field.names.push(question.name);
  }
  for (const field of fields.values()) {
    field.name = fieldName(field.names) || "other";
    field.detail = counted(field.names.length, "question");
  }
}

function leafSum(trees, column) {
  return sum(trees.map((tree) => sum(tree[column].filter((_, node) => tree.question[node] < 0))));
}

function summaryCells(trees, tested) {
  const cells = [whole(sum(trees.map((tree) => tree.leaves))),
                 whole(extent(trees.map((tree) => tree.deepest))[1]),
                 fixed(leafSum(trees, "likelihood") / leafSum(trees, "occupancy"))];
  if (tested) {
    const scored = trees.every((tree) => tree.testLikelihood);
    cells.push(fixed(scored ? leafSum(trees, "testLikelihood") / leafSum(trees, "testOccupancy") : NaN));
  }
  return cells;
}

function showSummary(data) {
  const tested = data.test !== null;
  const table = byId("trees");

  table.append(tableRow("th", ["Tree", "Leaves", "Depth", "Training", ...(tested ? ["Test"] : [])]));
  for (const stream of new Set(data.trees.map((tree) => tree.stream))) {
    const trees = data.trees.filter((tree) => tree.stream === stream);
    for (const tree of trees) {
      const link = html("a", { href: `#${tree.name}` }, tree.name);
      tree.row = tableRow("td", [link, ...summaryCells([tree], tested)], { class: "tree" });
      tree.row.addEventListener("click", () => { location.hash = tree.name; });
      table.append(tree.row);
    }
    if (trees.length > 1)
      table.append(tableRow("td", [stream, ...summaryCells(trees, tested)], { class: "total" }));
  }
}

function showChosenTree(data, outline) {
  const tree = data.trees.find((t) => `#${t.name}` === location.hash) ?? data.trees[0];

  for (const other of data.trees) other.row.classList.toggle("chosen", other === tree);
  for (const name of document.querySelectorAll(".tree-name")) name.textContent = tree.name;
  showCurve(tree);
  byId("zoom").onchange = () => showCurve(tree);
  showGains(byId("questions"), tree, (q) => data.questions[q]);
  showGains(byId("fields"), tree, (q) => data.questions[q].field);
  showOccupancy(tree);
  showTau(tree);
  showDropped(tree);
  outline.show(tree);
}

function start() {
  const data = JSON.parse(byId("data").textContent);
  const used = new Set(data.trees.flatMap((tree) => tree.question.filter((q) => q >= 0)));
  const outline = new Outline(data.questions);

  data.trees.forEach(addDerivedColumns);
  addFields(data.questions);
  document.title = `${data.model} – libctc report`;
  byId("title").textContent = data.model;
  byId("subtitle").textContent = [
    counted(data.trees.length, "tree"),
    counted(sum(data.trees.map((tree) => tree.leaves)), "leaf", "leaves"),
    `${whole(used.size)} of ${counted(data.questions.length, "question")} asked`,
    ...(/^criterion=(.*)$/m.exec(data.settings)?.slice(1).map((name) => `criterion ${name}`) ?? []),
    ...(data.test === null ? [] : [`tested on ${data.test}`]),
  ].join(" · ");
  byId("settings").textContent = `${data.settings.trim()}\nreport by libctc ${data.version}`.trim();
  showSummary(data);
  showChosenTree(data, outline);
  addEventListener("hashchange", () => showChosenTree(data, outline));
}

start();
