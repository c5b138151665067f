// The keyboard. The help in page.html lists the same keys.

import * as actions from "./actions.js";
import { directionOf } from "./drawing.js";
import { focusField } from "./editor.js";
import { download } from "./files.js";
import { focusWord, placeOf } from "./trees.js";
import { work } from "./work.js";

const $ = (id) => document.getElementById(id);

const PLAIN_KEYS = {
  n: () => actions.goToOpenWord(1),
  p: () => actions.goToOpenWord(-1),
  a: actions.keepArc,
  w: actions.keepWord,
  u: actions.uncheck,
  y: () => actions.decideProposal({ accepts: true }),
  x: () => actions.decideProposal({ accepts: false }),
  h: () => actions.edit("head"),
  r: () => actions.edit("label"),
  t: () => actions.edit("upos"),
  l: () => actions.edit("lemma"),
  f: () => actions.edit("feats"),
  "?": () => $("help").showModal(),
};

/** On a Hebrew or Russian keyboard, a key goes by its position. */
function letterOf(event) {
  const isLatin = /^[\x20-\x7e]+$/.test(event.key);
  return (isLatin ? event.key : event.code.replace(/^Key/, "")).toLowerCase();
}

function withControl(event) {
  const letter = letterOf(event);
  if (letter === "s") return download;
  if (letter === "o") return () => $("file").click();
  if (letter === "enter" && event.target === $("text")) return () => $("input").requestSubmit();
  if (event.target.matches("textarea, input:not([type])")) return null; // a text field has its own undo
  if (letter === "y" || (letter === "z" && event.shiftKey)) return actions.redoStep;
  return letter === "z" ? actions.undoStep : null;
}

function onWord(event, { index, id }) {
  const forward = directionOf(work().sentences[index]) === "rtl" ? -1 : 1;
  const targets = {
    ArrowRight: { index, id: id + forward },
    ArrowLeft: { index, id: id - forward },
    Home: { index, id: 1 },
    End: { index, id: work().sentences[index].words.length },
    ArrowDown: { index: index + 1, id: 1 },
    ArrowUp: { index: index - 1, id: 1 },
  };
  const target = targets[event.key];
  if (target?.index === index) return () => focusWord(target);
  if (target) {
    return () => {
      actions.cancel();
      focusWord(target, { withTree: true });
    };
  }
  if (event.key === "Tab" && !event.shiftKey && actions.hasPickedWord()) return () => focusField("head");
  return null;
}

/** Returns what the key does, or nothing if that is left to the browser. */
function actionFor(event) {
  if ($("help").open || event.altKey || event.isComposing || !event.key) return null;
  if (event.ctrlKey || event.metaKey) return withControl(event);
  if (event.key === "Escape") return actions.cancel;
  if (event.target.matches("select, textarea, input:not([type])")) {
    return event.key === "Enter" && $("editor").contains(event.target) ? actions.keepArc : null;
  }
  const place = placeOf(event.target);
  const move = place && onWord(event, place);
  if (move) return move;
  return event.repeat ? null : PLAIN_KEYS[letterOf(event)]; // a held key must not check words unseen
}

export function listenToKeys() {
  document.addEventListener("keydown", (event) => {
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}
