// Draws one tree: a button for each word, and the arcs as SVG. The user's text only ever becomes text nodes.

import { describeArc } from "./corrections.js";

const SURE = 0.8;
const MARGIN = 10;
const LEVEL_HEIGHT = 19;
const WORD_HEIGHT = 52;
const TOKEN_HEIGHT = 22;
const WORD_GAP = 4;
const PORT = 7; // an arc leaves its head this far from where the head's own arc arrives
const LETTER = /\p{L}/gu;
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size) {
  ruler.font = `${size}px Helvetica, Arial, sans-serif`;
  return ruler.measureText(text).width;
}

/** Returns "rtl" if most of the letters, or most of the words, run that way. Long Latin names must not tip it. */
export function directionOf(sentence) {
  const forms = sentence.words.map((word) => word.form);
  if (!RIGHT_TO_LEFT.test(forms.join(""))) return "ltr";
  const mostRunLeft = (texts) => 2 * texts.filter((text) => RIGHT_TO_LEFT.test(text)).length > texts.length;
  const letters = forms.join("").match(LETTER) ?? [];
  return mostRunLeft(letters) || mostRunLeft(forms.filter((form) => form.match(LETTER))) ? "rtl" : "ltr";
}

/** Returns the arcs, each on a level above the shorter ones that it covers or crosses. */
function stackedArcs(sentence) {
  const arcs = sentence.words
    .filter((word) => word.head !== null)
    .map((word) => {
      const other = word.head || word.id;
      return { word, first: Math.min(other, word.id), last: Math.max(other, word.id) };
    });
  const length = (arc) => arc.last - arc.first || sentence.words.length;
  const levels = new Array(sentence.words.length + 1).fill(0); // over the gap after each word
  for (const arc of arcs.sort((one, other) => length(one) - length(other))) {
    const start = arc.first === arc.last ? arc.first - 1 : arc.first;
    const end = arc.first === arc.last ? arc.last + 1 : arc.last;
    arc.level = 1 + Math.max(...levels.slice(start, end));
    levels.fill(arc.level, start, end);
  }
  return arcs;
}

const baselineOf = (arcs) => MARGIN + 4 + LEVEL_HEIGHT * Math.max(0, ...arcs.map((arc) => arc.level));

/** Returns the height of the picture, which is known without drawing it. */
export function heightOf(sentence) {
  const tokens = sentence.multiwordTokens.length ? TOKEN_HEIGHT : 0;
  return baselineOf(stackedArcs(sentence)) + WORD_HEIGHT + tokens + 4;
}

/** Returns each word's centre and width, by its id, as tight as the words and the labels allow. */
function boxesOf(sentence, arcs) {
  const boxes = [];
  let edge = MARGIN;
  for (const word of sentence.words) {
    const token = sentence.multiwordTokens.find(({ first, last }) => first <= word.id && word.id <= last);
    const shareOfToken = token ? textWidth(token.form, 13) / (token.last - token.first + 1) : 0;
    const width = 10 + Math.max(20, textWidth(word.form, 15), textWidth(word.upos, 10), shareOfToken);
    let centre = edge + width / 2;
    for (const arc of arcs.filter(({ first, last }) => last === word.id && first < last)) {
      centre = Math.max(centre, boxes[arc.first].centre + textWidth(arc.word.deprel, 12) + PORT + 14);
    }
    boxes[word.id] = { centre, width };
    edge = centre + width / 2 + WORD_GAP;
  }
  return { boxes, width: Math.ceil(edge + MARGIN) };
}

function htmlElement(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function svgElement(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function placed(element, left, top, width) {
  Object.assign(element.style, { left: `${left}px`, top: `${top}px`, width: `${width}px` });
  return element;
}

function stateOf(word) {
  if (word.hasCheckedArc) return "checked";
  return word.confidence < SURE ? "unsure" : "sure";
}

/** Returns an arc's line and its label apart, so that all labels can lie above all lines. */
function drawArc({ word, level }, boxes, baseline) {
  const end = boxes[word.id].centre;
  const headCentre = boxes[word.head || word.id].centre;
  const heading = Math.sign(end - headCentre);
  const start = headCentre + heading * PORT;
  const top = baseline - level * LEVEL_HEIGHT;
  const corner = 6 * heading;
  const overTheTop = `M${start} ${baseline}V${top + 6}q0 -6 ${corner} -6H${end - corner}q${corner} 0 ${corner} 6`;
  const rise = heading ? overTheTop : `M${end} ${top}`;
  const line = svgElement(
    "g",
    { class: stateOf(word), "data-dependent": word.id, "data-head": word.head },
    svgElement("path", { class: "line", d: `${rise}V${baseline - 5}` }),
    svgElement("path", { class: "tip", d: `M${end} ${baseline}l-3.5 -7h7z` }),
  );
  const text = svgElement("text", { class: "label", x: (start + end) / 2, y: top + 4 }, word.deprel);
  return { line, label: svgElement("g", { class: stateOf(word), "data-label": word.id }, text) };
}

/** A form without letters takes the sentence's direction, so that its brackets face inwards. */
function formElement(form, direction) {
  const element = htmlElement("span", "form", form);
  element.dir = form.match(LETTER) ? "auto" : direction;
  return element;
}

function drawWord(sentence, word, direction) {
  const number = htmlElement("small", "number", word.isWhollyChecked ? `${word.id} ✓` : String(word.id));
  const button = htmlElement(
    "button",
    "word",
    formElement(word.form, direction),
    htmlElement("small", "tag", word.upos),
    number,
  );
  button.classList.toggle("open", word.isOpen);
  button.classList.toggle("checked", word.hasCheckedArc);
  button.classList.toggle("whole", word.isWhollyChecked);
  button.dataset.word = word.id;
  button.tabIndex = word.id === 1 ? 0 : -1;
  const notes = [describeArc(sentence, word), word.upos];
  if (word.hasCheckedArc) notes.push("checked");
  else if (word.confidence < 1) notes.push(`${Math.round(100 * word.confidence)}% sure`);
  if (word.isOpen) notes.push("to look at");
  button.title = notes.join(", ");
  button.setAttribute("aria-label", `${word.id} ${word.form}, ${button.title}`);
  button.setAttribute("aria-pressed", false);
  return button;
}

/** Fills `container`, whose height is already `heightOf(sentence)`. */
export function drawTree(container, sentence) {
  const direction = directionOf(sentence);
  const arcs = stackedArcs(sentence);
  const baseline = baselineOf(arcs);
  const { boxes, width } = boxesOf(sentence, arcs);
  if (direction === "rtl") boxes.forEach((box) => (box.centre = width - box.centre));
  const leftOf = (id) => boxes[id].centre - boxes[id].width / 2;
  const drawn = arcs.map((arc) => drawArc(arc, boxes, baseline));
  const layers = [...drawn.map((arc) => arc.line), ...drawn.map((arc) => arc.label)];
  const words = sentence.words.map((word) => {
    return placed(drawWord(sentence, word, direction), leftOf(word.id), baseline, boxes[word.id].width);
  });
  const tokens = sentence.multiwordTokens.map(({ first, last, form }) => {
    const [leftId, rightId] = direction === "rtl" ? [last, first] : [first, last];
    const span = leftOf(rightId) + boxes[rightId].width - leftOf(leftId);
    return placed(
      htmlElement("div", "token", formElement(form, direction)),
      leftOf(leftId),
      baseline + WORD_HEIGHT,
      span,
    );
  });
  container.style.width = `${width}px`;
  container.replaceChildren(
    svgElement("svg", { width, height: baseline, "aria-hidden": true }, ...layers),
    ...words,
    ...tokens,
  );
}

/** Returns a sentence's frame, with its text and an empty place for its tree. */
export function drawFrame(sentence, number) {
  const id = sentence.comment("sent_id");
  const name = htmlElement("span", "name", id && id !== String(number) ? `${number} · ${id}` : String(number));
  name.title = name.textContent;
  const text = htmlElement("span", "text", sentence.text);
  const scroller = htmlElement("div", "scroller", htmlElement("div", "tree"));
  scroller.tabIndex = -1;
  text.dir = directionOf(sentence);
  scroller.dir = text.dir;
  return htmlElement("figure", "", htmlElement("figcaption", "", name, text), scroller);
}
