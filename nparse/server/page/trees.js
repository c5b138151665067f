// The list of trees. Each has its place from the start, but only those near the view are drawn.
//
// A place is a word: the `index` of its sentence, and its `id`.

import { drawFrame, drawTree, heightOf } from "./drawing.js";

const list = document.getElementById("trees");
const view = document.querySelector("main");
const observer = new IntersectionObserver(drawNearView, { root: view, rootMargin: "1000px 0px" });

let shown = [];
let highlighted = null;

const treeAt = (index) => list.children[index].querySelector(".tree");
const buttonAt = ({ index, id }) => treeAt(index).querySelector(`[data-word="${id}"]`);
const isDrawn = (index) => treeAt(index).hasChildNodes();
const heading = (sentence) => `${sentence.comment("sent_id")}\n${sentence.text}\n${sentence.words.length}`;

/** Returns the place of a word's button or of its arc's label, or null for any other element. */
export function placeOf(element) {
  const part = element?.closest?.("[data-word], [data-label]");
  if (!part) return null;
  return { index: Number(part.closest("figure").dataset.index), id: Number(part.dataset.word ?? part.dataset.label) };
}

function draw(index) {
  const focused = placeOf(document.activeElement);
  drawTree(treeAt(index), shown[index]);
  if (highlighted?.index === index) setPicked(highlighted, true);
  if (focused?.index === index) buttonAt(focused).focus({ preventScroll: true });
}

function drawNearView(entries) {
  for (const { target, isIntersecting } of entries.filter((entry) => entry.target.isConnected)) {
    const index = Number(target.dataset.index);
    if (isIntersecting && !isDrawn(index)) draw(index);
    if (!isIntersecting && !target.contains(document.activeElement)) treeAt(index).replaceChildren();
  }
}

function update(index) {
  list.children[index].classList.toggle("waiting", shown[index].isWaiting);
  treeAt(index).style.height = `${heightOf(shown[index])}px`;
  if (isDrawn(index)) draw(index);
}

/** Shows the sentences, and redraws only those that have changed. Returns whether they are another text. */
export function showTrees(sentences) {
  const before = shown;
  shown = sentences;
  const isKept = (sentence, index) => sentence === before[index] || heading(sentence) === heading(before[index]);
  const isAnotherText = sentences.length !== before.length || !sentences.every(isKept);
  if (isAnotherText) {
    highlighted = null;
    observer.disconnect();
    list.replaceChildren();
    sentences.forEach((sentence, index) => {
      const figure = drawFrame(sentence, index + 1);
      figure.dataset.index = index;
      list.append(figure);
      observer.observe(figure);
    });
    view.scrollTop = 0;
  }
  sentences.forEach((sentence, index) => {
    if (isAnotherText || sentence !== before[index]) update(index);
  });
  return isAnotherText;
}

function setPicked(place, isPicked) {
  buttonAt(place)?.setAttribute("aria-pressed", isPicked);
  for (const part of treeAt(place.index).querySelectorAll(
    `[data-dependent="${place.id}"], [data-label="${place.id}"]`,
  )) {
    part.classList.toggle("picked", isPicked);
  }
}

/** Shows one word as picked, or with null none. */
export function highlight(place) {
  if (highlighted) setPicked(highlighted, false);
  highlighted = place;
  if (place) setPicked(place, true);
}

/** Focuses a word and scrolls to it. With `withTree`, as much of its tree as fits comes into view too. */
export function focusWord(place, { withTree = false } = {}) {
  if (!shown[place.index]?.word(place.id)) return;
  if (!isDrawn(place.index)) draw(place.index);
  if (withTree) list.children[place.index].scrollIntoView({ block: "nearest" });
  buttonAt(place).focus({ preventScroll: true });
  buttonAt(place).scrollIntoView({ block: "nearest", inline: withTree ? "center" : "nearest" });
}
