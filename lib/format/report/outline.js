// The tree that folds open. Only the rows in view exist as elements, so its size does not matter.

const ROW_HEIGHT = 24;
const ROWS_IN_VIEW = 22;
const MOST_INDENTS = 40;

class Outline {
  constructor(questions) {
    this.questions = questions;
    byId("outline").addEventListener("scroll", () => this.draw());
    byId("open-all").addEventListener("click", () => this.openWhere(() => true));
    byId("close-all").addEventListener("click", () => this.openWhere(() => false));
    byId("search").addEventListener("input", (event) => this.search(event.target.value));
  }

  show(tree) {
    this.tree = tree;
    this.search(byId("search").value);
  }

  // Opens the path to each question whose name holds the text.
  search(text) {
    const { question, parent, depth } = this.tree;
    const wanted = text.toLowerCase();
    const matches = this.questions.map((q) => wanted !== "" && q.name.toLowerCase().includes(wanted));
    const above = new Uint8Array(question.length);

    this.found = question.map((q) => q >= 0 && matches[q]);
    for (let node = question.length - 1; node > 0; node--)
      if (this.found[node] || above[node]) above[parent[node]] = 1;
    this.openWhere((node) => (wanted === "" ? depth[node] < 3 : above[node] === 1));
    byId("outline").scrollTop = Math.max(0, this.rows.findIndex((node) => this.found[node]) - 4) * ROW_HEIGHT;
    this.draw();
  }

  openWhere(isOpen) {
    this.open = this.tree.question.map((_, node) => isOpen(node));
    this.layOut();
  }

  layOut() {
    const { question, yes } = this.tree;
    const found = sum(this.found);

    this.rows = [];
    for (const stack = [0]; stack.length > 0;) {
      const node = stack.pop();
      this.rows.push(node);
      if (question[node] >= 0 && this.open[node]) stack.push(yes[node] + 1, yes[node]);
    }
    byId("rows").style.height = `${this.rows.length * ROW_HEIGHT}px`;
    byId("outline-note").textContent = `${whole(this.rows.length)} of ${counted(question.length, "node")} shown` +
      (byId("search").value === "" ? "" : `; ${counted(found, "match", "matches")}`);
    this.draw();
  }

  draw() {
    const first = Math.floor(byId("outline").scrollTop / ROW_HEIGHT);
    const focused = document.activeElement?.id ?? "";

    byId("rows").style.paddingTop = `${first * ROW_HEIGHT}px`;
    byId("rows").replaceChildren(...this.rows.slice(first, first + ROWS_IN_VIEW).map((n) => this.row(n)));
    if (focused.startsWith("node-")) byId(focused)?.focus({ preventScroll: true });
  }

  toggleButton(node) {
    const question = this.questions[this.tree.question[node]];
    const button = html("button", {
      id: `node-${node}`, type: "button", title: question.detail, "aria-expanded": this.open[node],
    }, question.name);

    button.addEventListener("click", () => {
      this.open[node] = !this.open[node];
      this.layOut();
    });
    return button;
  }

  row(node) {
    const tree = this.tree;
    const inner = tree.question[node] >= 0;
    const answer = node === 0 ? "" : node % 2 === 1 ? "yes" : "no";
    const indent = 16 * Math.min(tree.depth[node], MOST_INDENTS);
    const label = html("span", { class: "label", style: `padding-left: ${indent}px` },
      html("span", { class: `answer ${answer}` }, answer),
      inner ? this.toggleButton(node) : html("span", { class: "leaf" }, `leaf ${tree.leaf[node]}`));
    const cells = [inner ? whole(tree.below[node]) : "", brief(tree.occupancy[node]),
                   inner ? brief(tree.gain[node]) : "", tree.tau[node] > 0 ? brief(tree.tau[node]) : ""];

    return html("div", { class: this.found[node] ? "row found" : "row" }, label,
                ...cells.map((cell) => html("span", {}, cell)));
  }
}
