// Filters and sorts the trees as the form says.
const form = document.querySelector("form");
const list = document.getElementById("trees");
const trees = [...list.children].map(describe);
let shownOrder = "";

function describe(figure) {
  const [length, heads, labels, tags] = ["length", "heads", "labels", "tags"].map((key) => Number(figure.dataset[key]));
  const errors = heads + labels + tags;
  const words = [...figure.querySelectorAll(".word")].map((word) => word.textContent).join(" ");
  const texts = [figure.querySelector("figcaption").textContent, figure.querySelector(".sentence").textContent, words];
  const relations = JSON.parse(figure.dataset.relations);
  return { figure, length, heads, labels, tags, errors, share: errors / length, texts: texts.map(plain), relations };
}

function plain(text) {
  return text.normalize("NFKC").toLowerCase().replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replace(/\s+/g, " ").trim();
}

function search(query) {
  const exact = trees.filter((tree) => tree.texts.some((text) => text.includes(query)));
  if (exact.length) return exact;
  // A file without its text has "did n't" and "so ,".
  const joined = query.replaceAll(" ", "");
  return trees.filter((tree) => tree.texts.some((text) => text.replaceAll(" ", "").includes(joined)));
}

function update() {
  const { words, show, relation, sort } = Object.fromEntries(new FormData(form));
  const matching = new Set(search(plain(words)));
  for (const tree of trees) {
    const isWanted = (!show || tree[show] > 0) && (!relation || tree.relations.includes(relation));
    tree.figure.hidden = !isWanted || !matching.has(tree);
  }
  if (sort !== shownOrder) {
    const sign = sort === "length" ? 1 : -1;
    for (const tree of sort ? [...trees].sort((a, b) => sign * (a[sort] - b[sort])) : trees) list.append(tree.figure);
    shownOrder = sort;
  }
  const shown = trees.filter((tree) => !tree.figure.hidden).length;
  form.querySelector("output").textContent = `${shown} of the ${trees.length} on this page`;
  showMarkedWords(list);
}

function scrollToFirstTree() {
  const hiddenAbove = form.getBoundingClientRect().bottom - list.getBoundingClientRect().top;
  if (hiddenAbove > 0) scrollBy(0, -hiddenAbove);
}

form.addEventListener("input", () => {
  update();
  scrollToFirstTree();
});
form.addEventListener("submit", (event) => event.preventDefault());
// On the way back, a browser fills the form in again after this script has run, and sends no input event.
addEventListener("pageshow", () => setTimeout(update));
update();
