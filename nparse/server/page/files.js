// How work arrives and leaves: typed text, a file that is chosen, dropped or pasted, and the download.

import { unpick } from "./actions.js";
import { FormatError, looksLikeConllu, readConllu } from "./conllu.js";
import { holdsGuesses } from "./corrections.js";
import { counted, quoted, say, sayError } from "./messages.js";
import { parse, ServerError } from "./server.js";
import { commit, work } from "./work.js";

const DEFAULT_NAME = "trees.conllu";

let latestRequest = 0;

/** Replaces the work, after asking if it could not be had again. Returns whether it did. */
function replaceWork(fields) {
  const { name, sentences, isPrecious } = work();
  const checked = sentences.reduce((sum, sentence) => sum + sentence.checkedCount, 0);
  const contents = `${counted(sentences.length, "sentence")}, ${counted(checked, "checked word")}`;
  if (isPrecious && !confirm(`Replace ${name} (${contents})? To keep it, cancel and download it first.`)) {
    say("Your work stays as it was.");
    return false;
  }
  unpick();
  commit({ ...fields, place: null });
  return true;
}

export async function parseText(text) {
  if (looksLikeConllu(text)) return openConllu(text);
  const request = ++latestRequest;
  const { model, udRules } = work();
  say("Parsing…");
  try {
    const sentences = await parse({ text: text.normalize("NFC") }, { model, udRules });
    if (request !== latestRequest) return;
    if (!sentences.length) return sayError("There is no word in that text.");
    if (
      replaceWork({ name: DEFAULT_NAME, sentences, model: model || work().model, parsesAgain: true, isPrecious: false })
    ) {
      say(`${counted(sentences.length, "sentence")}. Pick a word, and then its head.`);
    }
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    sayError(`${error.message.replace(/[^.?]$/, "$&.")} Your work is safe.`);
  }
}

export function openConllu(text, name) {
  let sentences;
  try {
    sentences = readConllu(text);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return refuseFile(name, error.message);
  }
  latestRequest++;
  const parsesAgain = holdsGuesses(sentences);
  if (!replaceWork({ name: name ?? DEFAULT_NAME, sentences, parsesAgain, isPrecious: true })) return;
  const parts = [`Opened ${counted(sentences.length, "sentence")}.`];
  if (sentences.some((sentence) => sentence.openWords.length)) parts.push("Press N for the next word to look at.");
  if (!parsesAgain) parts.push("They may be finished trees, so parsing again is turned off.");
  say(parts.join(" "));
}

export async function openFile(file) {
  let bytes;
  try {
    bytes = await file.arrayBuffer();
  } catch {
    return refuseFile(file.name, "it cannot be read");
  }
  let text;
  try {
    text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    const line = new TextDecoder().decode(bytes).split("\ufffd")[0].split("\n").length;
    return refuseFile(file.name, `line ${line}: this is not UTF-8 text`);
  }
  openConllu(text, file.name);
}

function refuseFile(name, cause) {
  sayError(`${name ? quoted(name) : "The CoNLL-U"} was not opened: ${cause}. Your work stays as it was.`);
}

export function download() {
  const { name, sentences } = work();
  if (!sentences.length) return;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob(
      sentences.map((sentence) => sentence.source),
      { type: "application/octet-stream" },
    ),
  );
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  const waiting = sentences.filter((sentence) => sentence.isWaiting).length;
  const note = waiting
    ? ` It has all your corrections, but ${counted(waiting, "sentence")} had yet to be parsed again.`
    : "";
  say(`Downloaded ${quoted(name)}.${note}`);
}
