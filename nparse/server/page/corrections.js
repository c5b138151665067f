// What a correction does to its sentence. It needs no server, and a tree stays a tree.

import { withEntries } from "./conllu.js";
import { quoted, Refusal } from "./messages.js";

const CONFIDENCES = ["Confidence", "LabelConfidence", "TagConfidence"];
const PREDICTED_COLUMNS = ["lemma", "upos", "xpos", "feats", "head", "deprel"];

export const named = (word) => `${quoted(word.form)} (${word.id})`;

/** Returns an arc in words, such as `obj of “ate” (3)`. */
export function describeArc(sentence, { head, deprel }) {
  if (head === null) return "without a head";
  return head === 0 ? "the root" : `${deprel} of ${named(sentence.word(head))}`;
}

/**
 * Gives a word these cells and marks it as checked: its arc or, with `isWhole`, all of it.
 *
 * Returns the new sentence, and the ids of the words that had to give way. If the sentence is not to be parsed again,
 * those are marked for the annotator. Throws a Refusal if a checked arc is in the way.
 */
export function corrected(sentence, id, cells, { isWhole, parsesAgain, rootLabel }) {
  const word = sentence.word(id);
  const changes = cells.head === word.head ? new Map() : makeWay(sentence, word, cells.head, rootLabel);
  const displaced = [...changes.keys()];
  if (!parsesAgain) {
    for (const [otherId, arc] of changes) arc.misc = withEntries(sentence.word(otherId).misc, { Suggested: "Yes" });
  }
  const marks = { Checked: isWhole || word.isWhollyChecked ? "Yes" : "Arc", ProposedArc: null };
  if (isWhole) marks.ProposedUpos = null;
  changes.set(id, { ...cells, misc: withEntries(word.misc, marks) });
  const isNews = Object.entries(cells).some(([column, cell]) => cell !== word[column]);
  const isWaiting = sentence.isWaiting || (parsesAgain && isNews);
  return { sentence: sentence.changed(changes, { isWaiting }), displaced, isNews };
}

/** Returns new arcs for the words that would otherwise close a cycle or be a second root. */
function makeWay(sentence, word, head, rootLabel) {
  if (head === 0) {
    const roots = sentence.words.filter((other) => other.head === 0);
    const checked = roots.find((root) => root.hasCheckedArc);
    if (checked) throw new Refusal(`${named(checked)} is checked as the root. Uncheck it, or give it a head first.`);
    return new Map(roots.map((root) => [root.id, { head: word.id, deprel: "dep" }]));
  }
  const cycle = pathUp(sentence, head, word.id);
  if (!cycle) return new Map();
  const free = cycle.find((other) => !other.hasCheckedArc);
  if (!free) {
    const advice = `Uncheck ${cycle.map(named).join(" or ")}, or give it another head first.`;
    throw new Refusal(
      `That would make a cycle: ${named(cycle[0])} is checked as being below ${named(word)}. ${advice}`,
    );
  }
  // It takes the place that the word leaves.
  return new Map([[free.id, { head: word.head ?? "_", deprel: word.head === 0 ? rootLabel : word.deprel }]]);
}

/** Returns the words from `start` up to just below `ancestor`, or null if that is not above it. */
function pathUp(sentence, start, ancestor) {
  const path = new Set(); // a file may come with a cycle of its own
  for (let word = sentence.word(start); word && !path.has(word); word = sentence.word(word.head)) {
    if (word.id === ancestor) return [...path];
    path.add(word);
  }
  return null;
}

export function unchecked(sentence, id, { parsesAgain }) {
  const misc = withEntries(sentence.word(id).misc, { Checked: null });
  return sentence.changed(new Map([[id, { misc }]]), { isWaiting: parsesAgain });
}

/** Returns the sentence with the parser's cells in place of its unchecked ones. It gains no new keys in MISC. */
export function withParse(sentence, parsed) {
  const hasConfidences = sentence.words.some((word) => word.entry("Confidence"));
  const changes = new Map();
  for (const word of sentence.words.filter((word) => !word.isWhollyChecked)) {
    const guess = parsed.word(word.id);
    const cells = Object.fromEntries(PREDICTED_COLUMNS.map((column) => [column, guess[column]]));
    if (word.hasCheckedArc && word.head !== null && word.deprel !== "_") {
      delete cells.head;
      delete cells.deprel;
    }
    if (hasConfidences) {
      cells.misc = withEntries(
        word.misc,
        Object.fromEntries(CONFIDENCES.map((key) => [key, guess.entry(key) ?? null])),
      );
    }
    changes.set(word.id, cells);
  }
  return sentence.changed(changes, { isWaiting: false });
}

/** Whether these are a parser's trees, or none at all. A finished treebank is not to be parsed over unasked. */
export function holdsGuesses(sentences) {
  const hasWord = (test) => sentences.some((sentence) => sentence.words.some(test));
  if (hasWord((word) => word.proposal)) return false;
  return hasWord((word) => word.entry("Confidence")) || !hasWord((word) => word.head !== null && !word.hasCheckedArc);
}
