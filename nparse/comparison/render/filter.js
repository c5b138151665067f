const form = document.querySelector("form");
const trees = [...document.querySelectorAll(".tree")].map((figure) => {
  const [length, heads, labels, tags] = ["length", "heads", "labels", "tags"].map((key) => Number(figure.dataset[key]));
  const errors = heads + labels + tags;
  const words = [...figure.querySelectorAll(".word")].map((word) => word.textContent).join(" ").toLowerCase();
  const relations = JSON.parse(figure.dataset.relations);
  return { figure, length, heads, labels, tags, errors, share: errors / length, words, relations };
});

function update() {
  const { words, show, relation, sort } = Object.fromEntries(new FormData(form));
  const order = sort === "length" ? 1 : -1;
  for (const tree of sort ? [...trees].sort((a, b) => order * (a[sort] - b[sort])) : trees) {
    const isWanted = (!show || tree[show] > 0) && (!relation || tree.relations.includes(relation));
    tree.figure.hidden = !isWanted || !tree.words.includes(words.trim().toLowerCase());
    tree.figure.parentNode.append(tree.figure);
  }
  form.querySelector("output").textContent = `${trees.filter((tree) => !tree.figure.hidden).length} of ${trees.length}`;
}

form.addEventListener("input", update);
form.addEventListener("submit", (event) => event.preventDefault());
update();
