// The server parses and draws. A correction is a word's row with Checked=Yes, which it then parses around.
const SURE = 0.8;
const [HEAD, DEPREL, MISC] = [6, 7, 9];
const $ = (id) => document.getElementById(id);

let labels = {};
let shown = { model: "", trees: [] };
let picked = null; // the index of a tree, and the id of its word
let isBusy = false;
const earlier = [];

function say(message, isError = false) {
  $("status").textContent = message;
  $("status").classList.toggle("error", isError);
}

async function parse(model, input) {
  if (isBusy) return null;
  isBusy = true;
  say("Parsing…");
  try {
    const body = JSON.stringify({ model, ...input, confidence: "all", include: ["conllu", "svg"] });
    const response = await fetch("parse", { method: "POST", headers: { "Content-Type": "application/json", "X-Nparse-Page": "1" }, body });
    const reply = await response.json();
    if (!response.ok) throw new Error(reply.error);
    return reply.sentences;
  } catch (error) {
    say(error.message, true);
    return null;
  } finally {
    isBusy = false;
  }
}

const isChecked = (word) => (word.misc ?? "").split("|").includes("Checked=Yes");
const sureness = (word) => word.confidence * word.label_confidence;

function figureOf(tree, index) {
  const figure = document.createElement("figure");
  const svg = new DOMParser().parseFromString(tree.svg, "image/svg+xml").documentElement;
  figure.append(svg);
  const [texts, arcLabels] = [".word", ".label"].map((selector) => svg.querySelectorAll(selector));
  const places = [...texts].map((text) => Number(text.getAttribute("x")));
  figure.dir = places[0] > places.at(-1) ? "rtl" : "ltr";
  tree.words.forEach((word, at) => {
    const mark = isChecked(word) ? "checked" : sureness(word) < SURE ? "unsure" : "sure";
    const arc = svg.querySelector(`[data-dependent="${word.id}"]`);
    arc.classList.add(mark);
    arcLabels[at].classList.add(mark);
    if (mark !== "checked") arc.querySelector("title").append(` (${Math.round(100 * sureness(word))}% sure)`);
    const gaps = [places[at - 1], places[at + 1]].filter(Number.isFinite).map((x) => Math.abs(x - places[at]));
    const width = Math.min(...gaps, 24 + 9 * word.form.length);
    const head = word.head ? `of ${tree.words[word.head - 1].form}` : "";
    const target = document.createElementNS(svg.namespaceURI, "rect");
    const attributes = {
      class: "target", role: "button", tabindex: at ? -1 : 0, "aria-pressed": false, "data-word": word.id,
      "aria-label": `${word.form}, ${word.deprel} ${head}, ${mark}`,
      x: places[at] - width / 2, y: texts[at].getAttribute("y") - 16, width, height: 36, rx: 5,
    };
    for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, value);
    target.addEventListener("click", () => choose(index, word.id));
    target.addEventListener("keydown", (event) => onKey(event, index, word.id, figure.dir));
    svg.append(target);
  });
  return figure;
}

const targetOf = (index, id) => $("trees").children[index]?.querySelector(`[data-word="${id}"]`);

function show(next) {
  const figures = [...$("trees").children];
  const scrolls = figures.map((figure) => figure.scrollLeft);
  $("trees").replaceChildren(...next.trees.map((tree, at) => (tree === shown.trees[at] ? figures[at] : figureOf(tree, at))));
  [...$("trees").children].forEach((figure, at) => (figure.scrollLeft = scrolls[at] ?? 0));
  shown = next;
  pick(null);
  $("undo").disabled = !earlier.length;
  $("download").disabled = !shown.trees.length;
}

function pick(word) {
  picked = word;
  for (const target of document.querySelectorAll("[aria-pressed=true]")) target.setAttribute("aria-pressed", false);
  $("editor").hidden = !word;
  if (!word) return;
  targetOf(word.index, word.id).setAttribute("aria-pressed", true);
  const { words } = shown.trees[word.index];
  const own = words[word.id - 1];
  const heads = words.filter((other) => other !== own).map((other) => new Option(`${other.id} ${other.form}`, other.id));
  $("picked").textContent = own.form;
  $("head").replaceChildren(new Option("the root", 0), ...heads);
  $("label").replaceChildren(...[...new Set([...labels[shown.model], own.deprel])].map((label) => new Option(label)));
  $("head").value = own.head;
  $("label").value = own.deprel;
  $("release").disabled = !isChecked(own);
  say(`Now pick the head of “${own.form}”, or choose below.`);
  const covered = targetOf(word.index, word.id).getBoundingClientRect().bottom - $("editor").getBoundingClientRect().top;
  if (covered > 0) scrollBy(0, covered + 8);
}

// The second word that is chosen in a tree becomes the head of the first.
function choose(index, id) {
  if (picked?.index !== index) pick({ index, id });
  else if (picked.id === id) close();
  else correct(id, "_");
}

function close() {
  const word = picked;
  pick(null);
  say("");
  if (word) targetOf(word.index, word.id).focus();
}

function onKey(event, index, id, direction) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (step) targetOf(index, id + (direction === "rtl" ? -step : step))?.focus();
  else if (event.key === "Enter" || event.key === " ") choose(index, id);
  else if (event.key === "Tab" && !event.shiftKey && picked) $("head").focus();
  else return;
  event.preventDefault();
}

// Without a head, the word is unchecked. With the label `_`, the model chooses one.
async function correct(head, label) {
  const { index, id } = picked;
  const before = shown.trees[index];
  const lines = before.conllu.split("\n").map((line) => {
    const cells = line.split("\t");
    if (cells[0] !== String(id)) return line;
    const misc = cells[MISC].split("|").filter((entry) => !/^(_$|Checked=|(Label|Tag)?Confidence=)/.test(entry));
    if (head !== null) [cells[HEAD], cells[DEPREL]] = [head, label];
    cells[MISC] = [...misc, ...(head === null ? [] : ["Checked=Yes"])].join("|") || "_";
    return cells.join("\t");
  });
  const [tree] = (await parse(shown.model, { conllu: lines.join("\n"), checked: true })) ?? [];
  if (!tree) return;
  earlier.push(shown);
  show({ ...shown, trees: shown.trees.map((each, at) => (at === index ? tree : each)) });
  targetOf(index, id).focus();
  const differs = (word, at) => word.head !== before.words[at].head || word.deprel !== before.words[at].deprel;
  const others = tree.words.filter((word, at) => word.id !== id && differs(word, at)).length;
  say(`${others || "No"} other ${others === 1 ? "arc has" : "arcs have"} changed.`);
}

function apply() {
  const own = shown.trees[picked.index].words[picked.id - 1];
  const [head, label] = [Number($("head").value), $("label").value];
  if (label !== own.deprel && head === own.head) correct(label === "root" || !head ? "_" : head, label);
  else correct(head, head !== own.head && label === own.deprel ? "_" : label);
}

function undo() {
  if (!earlier.length || isBusy) return;
  show(earlier.pop());
  say("Undone.");
}

function download() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(shown.trees.map((tree) => tree.conllu), { type: "text/plain;charset=utf-8" }));
  link.download = "trees.conllu";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

$("input").addEventListener("submit", async (event) => {
  event.preventDefault();
  const model = $("model").value || undefined;
  const trees = await parse(model, { text: $("text").value });
  if (!trees) return;
  if (shown.trees.length) earlier.push(shown);
  show({ model: model ?? Object.keys(await ready)[0], trees });
  say(`${trees.length} ${trees.length === 1 ? "sentence" : "sentences"}.`);
});
$("text").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("input").requestSubmit();
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") close();
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && event.target !== $("text")) undo();
});
$("apply").addEventListener("click", apply);
$("release").addEventListener("click", () => correct(null));
$("close").addEventListener("click", close);
$("undo").addEventListener("click", undo);
$("download").addEventListener("click", download);

const ready = fetch("labels").then(async (response) => {
  labels = await response.json();
  $("model").replaceChildren(...Object.keys(labels).map((name) => new Option(name)));
  $("model").hidden = $("model").length < 2;
  return labels;
});
