// Starts the page: connects its controls to the actions, and shows each change of the work.

import * as actions from "./actions.js";
import { looksLikeConllu } from "./conllu.js";
import { download, openConllu, openFile, parseText } from "./files.js";
import { setInventories } from "./inventory.js";
import { listenToKeys } from "./keys.js";
import { counted, quoted, say, sayError, setNotice } from "./messages.js";
import { parseWaitingSentences } from "./reparsing.js";
import { fetchInventories } from "./server.js";
import { keepWork } from "./storage.js";
import { focusWord, placeOf, showTrees } from "./trees.js";
import { amend, canRedo, canUndo, commit, onChange, work } from "./work.js";

const $ = (id) => document.getElementById(id);
const SECONDS_BETWEEN_TRIES = 3;

function showWork() {
  const { name, sentences, model, parsesAgain, udRules } = work();
  actions.refreshPicked({ isAnotherText: showTrees(sentences) });
  const open = sentences.reduce((sum, sentence) => sum + sentence.openWords.length, 0);
  const checked = sentences.reduce((sum, sentence) => sum + sentence.checkedCount, 0);
  $("progress").textContent = sentences.length ? `${open} to look at, ${checked} checked` : "";
  $("next").disabled = !open;
  $("undo").disabled = !canUndo();
  $("redo").disabled = !canRedo();
  $("download").disabled = !sentences.length;
  $("model").value = model;
  $("reparse").checked = parsesAgain;
  $("ud-rules").checked = udRules;
  document.title = sentences.length ? `${name} · nparse` : "nparse";
}

/** The trees must be the chosen model's, so they are parsed again around their checked words. */
function changeModel(model) {
  const { sentences, parsesAgain, isPrecious } = work();
  if (!parsesAgain) return commit({ model });
  if (isPrecious && !confirm(`Parse all that is not checked again with ${model}?`)) return showWork();
  commit({ model, sentences: sentences.map((sentence) => sentence.changed(new Map(), { isWaiting: true })) });
}

async function loadModels() {
  let inventories;
  try {
    inventories = await fetchInventories();
  } catch (error) {
    setNotice("models", `${error.message} Your work is safe.`);
    setTimeout(loadModels, 1000 * SECONDS_BETWEEN_TRIES);
    return;
  }
  setNotice("models", null);
  setInventories(inventories);
  const names = Object.keys(inventories);
  $("model").replaceChildren(...names.map((name) => new Option(name, name)));
  $("model").hidden = names.length < 2;
  const { model } = work();
  if (model && !names.includes(model))
    say(`The model ${quoted(model)} is no longer served; ${quoted(names[0])} takes over.`);
  amend({ model: names.includes(model) ? model : names[0] }, { isFromStorage: true });
  parseWaitingSentences();
}

function listenToControls() {
  const clicks = {
    open: () => $("file").click(),
    undo: actions.undoStep,
    redo: actions.redoStep,
    download,
    next: () => actions.goToOpenWord(1),
    "show-help": () => $("help").showModal(),
    accept: () => actions.decideProposal({ accepts: true }),
    reject: () => actions.decideProposal({ accepts: false }),
    "apply-word": actions.keepWord,
    release: actions.uncheck,
    close: actions.cancel,
  };
  for (const [id, action] of Object.entries(clicks)) $(id).addEventListener("click", () => action());
  for (const [id, action] of Object.entries({ input: () => parseText($("text").value), editor: actions.keepArc })) {
    $(id).addEventListener("submit", (event) => {
      event.preventDefault();
      action();
    });
  }
  $("model").addEventListener("change", () => changeModel($("model").value));
  $("reparse").addEventListener("change", () => commit({ parsesAgain: $("reparse").checked }));
  $("ud-rules").addEventListener("change", () => commit({ udRules: $("ud-rules").checked }));
  $("trees").addEventListener("click", ({ target }) => {
    const place = placeOf(target);
    if (place && target.closest("[data-label]")) actions.chooseLabel(place);
    else if (place) actions.chooseWord(place);
  });
}

function listenForFiles() {
  /** Opens what was dropped or pasted, if it is a file or CoNLL-U. */
  function receive(event, transfer) {
    const text = transfer.getData("text/plain");
    if (looksLikeConllu(text)) openConllu(text);
    else if (transfer.files.length > 1) sayError("Open one file at a time. Your work stays as it was.");
    else if (transfer.files.length) openFile(transfer.files[0]);
    else return;
    event.preventDefault();
  }

  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => receive(event, event.dataTransfer));
  document.addEventListener("paste", (event) => receive(event, event.clipboardData));
  $("file").addEventListener("change", async () => {
    const [file] = $("file").files;
    if (file) await openFile(file);
    $("file").value = ""; // or the same file could not be chosen twice
  });
}

onChange(showWork);
keepWork($("text"));
// Another tab parses its own corrections.
onChange(({ isFromStorage }) => isFromStorage || parseWaitingSentences());
if (work().sentences.length) {
  say(`Your work on ${quoted(work().name)} is restored: ${counted(work().sentences.length, "sentence")}.`);
  if (work().place) focusWord(work().place, { withTree: true });
}
listenToControls();
listenForFiles();
listenToKeys();
loadModels();
