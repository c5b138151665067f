// What the annotator can do with a word: pick it, correct it, decide a proposal, and go on to the next.

import { corrected, describeArc, named, unchecked } from "./corrections.js";
import * as editor from "./editor.js";
import { rootLabels } from "./inventory.js";
import { Refusal, say, sayError } from "./messages.js";
import { focusWord, highlight, placeOf } from "./trees.js";
import { canRedo, canUndo, commit, redo, undo, work } from "./work.js";

let picked = null;

const wordAt = ({ index, id }) => work().sentences[index].word(id);
export const hasPickedWord = () => picked !== null;

function pick(place, { withTree = false } = {}) {
  picked = place;
  editor.showWord(work().sentences[place.index], wordAt(place));
  say(`Pick the head of ${named(wordAt(place))}, or use the bar.`);
  highlight(place);
  focusWord(place, { withTree });
}

/** Closes the bar, and leaves the focus on its word. */
export function unpick() {
  const place = picked;
  picked = null;
  editor.hideEditor();
  highlight(null);
  if (place) focusWord(place);
}

export function cancel() {
  if (picked) say("Nothing was changed.");
  unpick();
}

/** Picks the focused word, unless one is picked. Returns whether one is picked now. */
function pickFocused() {
  const focused = placeOf(document.activeElement);
  if (!picked && focused) pick(focused);
  if (!picked) say("Pick a word first.");
  return picked !== null;
}

/** Keeps the bar in step with the work, unless something has been typed into it. */
export function refreshPicked({ isAnotherText }) {
  if (isAnotherText) {
    picked = null;
    editor.hideEditor();
  } else if (picked && !editor.hasDraft()) {
    editor.showWord(work().sentences[picked.index], wordAt(picked));
  }
}

/** The first word that is chosen in a tree is picked, and the second becomes its head. */
export function chooseWord(place) {
  if (picked?.index !== place.index) return pick(place);
  if (picked.id === place.id) return cancel();
  editor.setHead(place.id);
  if (!editor.lacksLabel()) return keep({ isWhole: false, goesOn: false });
  say(`Now choose the relation of ${named(wordAt(picked))} to ${named(wordAt(place))}.`);
  editor.focusField("label");
}

export function chooseLabel(place) {
  pick(place);
  editor.focusField("label");
}

export function edit(field) {
  if (pickFocused()) editor.focusField(field);
}

export function keepArc() {
  if (pickFocused()) keep({ isWhole: false });
}

/** A word's lemma and features show only in the bar, so it must be open before they can be vouched for. */
export function keepWord() {
  if (picked) keep({ isWhole: true });
  else if (pickFocused()) say("Look at the word's cells, and press W again to keep them all.");
}

export function decideProposal({ accepts }) {
  const proposal = picked && wordAt(picked).proposal;
  if (!proposal)
    return pickFocused() && say(wordAt(picked).proposal ? "Here is its proposal." : "This word has no proposal.");
  keep({ isWhole: "upos" in proposal, proposal: accepts ? proposal : {} });
}

/** Stores what the bar shows. A change of a tag, the lemma or the features vouches for the whole word. */
function keep({ isWhole, proposal, goesOn = true }) {
  let cells;
  try {
    const changed = editor.changedCells();
    isWhole ||= Object.keys(changed).length > 0;
    const arc = proposal?.deprel ? {} : editor.enteredArc();
    cells = { ...(isWhole ? editor.shownCells() : {}), ...arc, ...changed, ...proposal };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return sayError(error.message); // the bar stays open, for the entry to be mended
  }
  const place = picked;
  const wasOpen = wordAt(place).isOpen;
  unpick();
  const result = store(place, cells, isWhole);
  if (!result) return;
  const message = describe(result, place.id);
  if (wordAt(place).isOpen) pick(place);
  else if (goesOn && wasOpen && (proposal || !result.isNews)) goToOpenWord(1);
  say(message);
}

/** Returns what `corrected` does, or null after saying why the correction is refused. */
function store(place, cells, isWhole) {
  const { sentences, parsesAgain } = work();
  try {
    const result = corrected(sentences[place.index], place.id, cells, {
      isWhole,
      parsesAgain,
      rootLabel: rootLabels()[0],
    });
    commit({ sentences: sentences.with(place.index, result.sentence), isPrecious: true, place });
    focusWord(place);
    return result;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    sayError(`${error.message} Nothing was changed.`);
    return null;
  }
}

function describe({ sentence, displaced }, id) {
  const word = sentence.word(id);
  const parts = [`${named(word)} is checked as ${describeArc(sentence, word)}`];
  if (word.isWhollyChecked) parts.push(", with all its cells");
  for (const other of displaced.map((otherId) => sentence.word(otherId))) {
    parts.push(`; ${named(other)} had to become ${describeArc(sentence, other)}`);
  }
  return `${parts.join("")}.`;
}

export function uncheck() {
  if (!pickFocused()) return;
  if (!wordAt(picked).hasCheckedArc) return say("This word is not checked.");
  const place = picked;
  const { sentences, parsesAgain } = work();
  unpick();
  commit({
    sentences: sentences.with(place.index, unchecked(sentences[place.index], place.id, { parsesAgain })),
    place,
  });
  say(`${named(wordAt(place))} is no longer checked.`);
}

/** Picks the next word that waits for the annotator or, with a step of -1, the one before. It wraps round. */
export function goToOpenWord(step) {
  const places = work().sentences.flatMap((sentence, index) => sentence.openWords.map(({ id }) => ({ index, id })));
  if (!places.length) return say("No word is left to look at.");
  if (step < 0) places.reverse();
  const from = picked ?? placeOf(document.activeElement) ?? work().place;
  const isAhead = (place) => from && step * (place.index - from.index || place.id - from.id) > 0;
  pick(places.find(isAhead) ?? places[0], { withTree: true });
}

export function undoStep() {
  if (!canUndo()) return say("There is nothing to undo.");
  const { place } = work();
  unpick();
  undo();
  if (place) focusWord(place);
  say("Undone.");
}

export function redoStep() {
  if (!canRedo()) return say("There is nothing to redo.");
  unpick();
  redo();
  if (work().place) focusWord(work().place);
  say("Redone.");
}
