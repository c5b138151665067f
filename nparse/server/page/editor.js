// The bar with the picked word's cells. What it shows is what a correction stores.

import { validFeatures, validLemma, validName } from "./cells.js";
import { describeArc, named } from "./corrections.js";
import { innerLabels, isOnlyForRoot, rootLabels, tags } from "./inventory.js";
import { quoted, Refusal } from "./messages.js";

const $ = (id) => document.getElementById(id);
const ANOTHER = " "; // no cell can be this

/** A list to choose from, whose last entry opens a box for any other value. */
class Choice {
  constructor(id) {
    this.list = $(id);
    this.box = $(`new-${id}`);
    this.list.addEventListener("change", () => {
      this.box.hidden = this.list.value !== ANOTHER;
      if (!this.box.hidden) this.box.focus();
    });
  }

  offer(values, chosen, { allowsAnother = true } = {}) {
    const offered = values.includes(chosen) ? values : [chosen, ...values];
    this.list.replaceChildren(...offered.map((value) => new Option(value, value)));
    if (allowsAnother) this.list.add(new Option("another…", ANOTHER));
    this.list.value = chosen;
    this.box.hidden = true;
    this.box.value = "";
  }

  get value() {
    return this.list.value === ANOTHER ? this.box.value : this.list.value;
  }
}

const label = new Choice("label");
const upos = new Choice("upos");

let shownWord = null;
let filledWith = ""; // the fields' values when the word was shown

const fieldValues = () =>
  JSON.stringify([$("head"), label, upos, $("lemma"), $("xpos"), $("feats")].map((field) => field.value));

/** Only the root can have the root's relation, and it can have no other. */
function offerLabels(chosen) {
  if ($("head").value === "0") {
    label.offer(rootLabels(), rootLabels().includes(chosen) ? chosen : rootLabels()[0], { allowsAnother: false });
  } else {
    label.offer(innerLabels(), isOnlyForRoot(chosen) ? "_" : chosen);
  }
}

export function setHead(id) {
  $("head").value = id;
  offerLabels(label.value);
}

$("head").addEventListener("change", () => offerLabels(label.value));

export function showWord(sentence, word) {
  shownWord = word;
  $("editor").hidden = false;
  $("picked").textContent = named(word);
  const others = sentence.words.filter((other) => other !== word);
  $("head").replaceChildren(
    new Option("0 the root", 0),
    ...others.map(({ id, form }) => new Option(`${id} ${form}`, id)),
  );
  $("head").value = word.head ?? "";
  offerLabels(word.deprel);
  upos.offer(tags(), word.upos);
  for (const column of ["lemma", "xpos", "feats"]) $(column).value = word[column];
  filledWith = fieldValues();
  $("release").disabled = !word.hasCheckedArc;
  const { proposal } = word;
  $("proposal").hidden = !proposal;
  if (proposal?.upos) $("proposed").textContent = `Proposed: ${proposal.upos}, not ${word.upos}`;
  else if (proposal) $("proposed").textContent = `Proposed: ${describeArc(sentence, proposal)}`;
}

export function hideEditor() {
  $("editor").hidden = true;
}

/** Whether the annotator has changed a field, and not yet kept it. */
export const hasDraft = () => fieldValues() !== filledWith;

export const lacksLabel = () => ["", "_"].includes(label.value.trim());

/** Returns the head and the relation, or throws a Refusal. */
export function enteredArc() {
  if ($("head").value === "") throw new Refusal(`Choose a head for ${named(shownWord)}.`);
  if (lacksLabel()) throw new Refusal(`Choose a relation for ${named(shownWord)}.`);
  const head = Number($("head").value);
  const deprel = validName(label.value, "A relation");
  if (head !== 0 && isOnlyForRoot(deprel)) throw new Refusal(`Only the root can be ${quoted(deprel)}: choose head 0.`);
  return { head, deprel };
}

/** Returns those of the other cells that were changed, or throws a Refusal. */
export function changedCells() {
  const cells = {};
  if (upos.value !== shownWord.upos) cells.upos = validName(upos.value, "A UPOS");
  if ($("lemma").value !== shownWord.lemma) cells.lemma = validLemma($("lemma").value);
  if ($("xpos").value !== shownWord.xpos) cells.xpos = validName($("xpos").value, "An XPOS");
  if ($("feats").value !== shownWord.feats) cells.feats = validFeatures($("feats").value);
  return cells;
}

/** Returns the other cells as they were shown. The parser may have changed its guesses since. */
export function shownCells() {
  const { upos, lemma, xpos, feats } = shownWord;
  return { upos, lemma, xpos, feats };
}

export function focusField(id) {
  $(id).focus();
  $(id).select?.();
}
