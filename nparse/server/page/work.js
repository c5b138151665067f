// The work on the page, and its history. Each state is a frozen value, so undoing is only going back to an earlier one.

const MOST_UNDO_STEPS = 500;

let current = Object.freeze({
  name: "trees.conllu",
  sentences: [],
  model: "",
  parsesAgain: true,
  udRules: false,
  isPrecious: false, // it was opened or corrected, so it cannot be had again by pressing Parse
  place: null, // the word of the last correction: its sentence's `index`, and its `id`
});
const earlier = [];
const undone = [];
const listeners = [];

export const work = () => current;
export const canUndo = () => earlier.length > 0;
export const canRedo = () => undone.length > 0;

/** The listener is told whether the change came from the browser's storage. */
export function onChange(listener) {
  listeners.push(listener);
}

/** Changes some fields as one step that can be undone. */
export function commit(fields, origin = {}) {
  earlier.push(current);
  if (earlier.length > MOST_UNDO_STEPS) earlier.shift();
  undone.length = 0;
  amend(fields, origin);
}

/** Changes some fields as part of the last step. */
export function amend(fields, { isFromStorage = false } = {}) {
  current = Object.freeze({ ...current, ...fields });
  for (const listener of listeners) listener({ isFromStorage });
}

export function undo() {
  undone.push(current);
  amend(earlier.pop());
}

export function redo() {
  earlier.push(current);
  amend(undone.pop());
}
