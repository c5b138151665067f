// Keeps the work in the browser's local storage, and keeps the tabs that show it in step.
//
// The whole file is written seldom. After each correction, only the sentences that differ from that copy are.

import { Sentence } from "./conllu.js";
import { setNotice } from "./messages.js";
import { amend, commit, onChange, work } from "./work.js";

const PREFIX = `nparse:${location.pathname}:`;
const WHOLE = `${PREFIX}whole`;
const CHANGES = `${PREFIX}changes`;
const DRAFT = `${PREFIX}draft`;
const MOST_CHANGES = 100;

let whole = { stamp: null, sentences: [] }; // what the key WHOLE holds
let isSaved = true;

const packed = (sentence) => [sentence.source, sentence.isWaiting];

function unpacked([source, isWaiting], known) {
  const isKnown = known?.source === source && known.isWaiting === isWaiting;
  return isKnown ? known : new Sentence(source, { isWaiting });
}

function write() {
  const { sentences, ...settings } = work();
  const changed = [...sentences.entries()].filter(([index, sentence]) => sentence !== whole.sentences[index]);
  if (whole.stamp && sentences.length === whole.sentences.length && changed.length <= MOST_CHANGES) {
    const changes = changed.map(([index, sentence]) => [index, packed(sentence)]);
    localStorage.setItem(CHANGES, JSON.stringify({ stamp: whole.stamp, settings, changes }));
    return;
  }
  const stamp = `${Date.now()}-${Math.random()}`;
  localStorage.setItem(WHOLE, JSON.stringify({ stamp, settings, sentences: sentences.map(packed) }));
  whole = { stamp, sentences };
  localStorage.removeItem(CHANGES);
}

/** Returns the stored work, or null if there is none. */
function read() {
  const stored = JSON.parse(localStorage.getItem(WHOLE));
  if (!stored) return null;
  const shown = work().sentences;
  if (stored.stamp !== whole.stamp) {
    whole = { stamp: stored.stamp, sentences: stored.sentences.map((each, index) => unpacked(each, shown[index])) };
  }
  const later = JSON.parse(localStorage.getItem(CHANGES));
  const sentences = [...whole.sentences];
  if (later?.stamp !== stored.stamp) return { ...stored.settings, sentences };
  for (const [index, sentence] of later.changes) sentences[index] = unpacked(sentence, shown[index]);
  return { ...later.settings, sentences };
}

function warnOfStorage(error) {
  const cause = error.name === "QuotaExceededError" ? "is full" : "is turned off or damaged";
  setNotice(
    "storage",
    `This browser's storage ${cause}, so your work is not being saved. Download it before you leave.`,
  );
}

function save() {
  try {
    write();
    isSaved = true;
    setNotice("storage", null);
  } catch (error) {
    isSaved = false;
    warnOfStorage(error);
  }
}

/** Takes over what another tab has stored, as a step that can be undone. Unsaved work is never replaced. */
function follow() {
  if (!isSaved) return;
  const stored = read();
  if (!stored) {
    whole = { stamp: null, sentences: [] };
    save();
    return;
  }
  const shown = work();
  const isSame = (sentence, index) => sentence.source === shown.sentences[index].source;
  const hasSameText = stored.sentences.length === shown.sentences.length && stored.sentences.every(isSame);
  const apply = hasSameText ? amend : commit;
  apply(stored, { isFromStorage: true });
}

function watchOtherTabs() {
  const channel = new BroadcastChannel(PREFIX);
  channel.addEventListener("message", ({ data }) => {
    if (data === "leaving") {
      setNotice("tabs", null);
      channel.postMessage("asking");
      return;
    }
    setNotice("tabs", "This work is also open in another tab. A change in one appears in both.");
    if (data === "asking") channel.postMessage("here");
  });
  channel.postMessage("asking");
  addEventListener(
    "pagehide",
    () => {
      channel.postMessage("leaving");
      channel.close();
    },
    { once: true },
  );
}

/** Restores the stored work and the text in `textBox`, and stores both from now on. */
export function keepWork(textBox) {
  try {
    const stored = read();
    if (stored) amend(stored, { isFromStorage: true });
    textBox.value ||= localStorage.getItem(DRAFT) ?? "";
  } catch (error) {
    warnOfStorage(error);
  }
  onChange(({ isFromStorage }) => isFromStorage || save());
  textBox.addEventListener("input", () => {
    try {
      localStorage.setItem(DRAFT, textBox.value);
    } catch (error) {
      warnOfStorage(error);
    }
  });
  addEventListener("storage", ({ key }) => [WHOLE, CHANGES, null].includes(key) && follow());
  addEventListener("pageshow", ({ persisted }) => {
    if (!persisted) return;
    watchOtherTabs();
    follow();
  });
  addEventListener("beforeunload", (event) => {
    if (!isSaved && work().isPrecious) event.preventDefault();
  });
  watchOtherTabs();
}
