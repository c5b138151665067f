// Sends the waiting sentences to the parser, one at a time. Their corrections are already stored, whatever comes of it.

import { named, withParse } from "./corrections.js";
import { counted, sayError, sayUnlessError, setNotice } from "./messages.js";
import { parse, ServerError } from "./server.js";
import { amend, work } from "./work.js";

const SECONDS_BETWEEN_TRIES = 3;
const MOST_NAMED_WORDS = 4;

let isRunning = false;

const waitingSentences = () => work().sentences.filter((sentence) => sentence.isWaiting);

export async function parseWaitingSentences() {
  if (isRunning) return;
  isRunning = true;
  try {
    while (waitingSentences().length) {
      const lastCorrected = work().sentences[work().place?.index];
      await parseAgain(lastCorrected?.isWaiting ? lastCorrected : waitingSentences()[0]);
    }
  } finally {
    isRunning = false;
    setNotice("server", null);
  }
}

async function parseAgain(sentence) {
  const { model, udRules } = work();
  const isStillWanted = () => work().sentences.includes(sentence) && work().model === model;
  try {
    const conllu = sentence.source.replace(/^\ufeff/, "");
    const [parsed] = await parse({ conllu, checked: true }, { model, udRules });
    setNotice("server", null);
    if (!isStillWanted()) return;
    const result = withParse(sentence, parsed);
    sayUnlessError(`Sentence ${replace(sentence, result)} is parsed again. ${describeChanges(sentence, result)}`);
  } catch (error) {
    if (error instanceof ServerError && error.isPassing) {
      const waiting = counted(waitingSentences().length, "sentence");
      setNotice(
        "server",
        `${error.message} Your work is safe, and you can go on. ${waiting} will be parsed again later.`,
      );
      await new Promise((resolve) => setTimeout(resolve, 1000 * SECONDS_BETWEEN_TRIES));
    } else if (isStillWanted()) {
      const number = replace(sentence, sentence.changed(new Map(), { isWaiting: false }));
      const cause = inWords(error.message, sentence);
      sayError(`Your correction is safe, but sentence ${number} could not be parsed again around it: ${cause}.`);
    }
  }
}

/** Puts the result in the sentence's place, and returns its number. */
function replace(sentence, result) {
  const index = work().sentences.indexOf(sentence);
  amend({ sentences: work().sentences.with(index, result) });
  return index + 1;
}

function describeChanges(before, after) {
  const hasMoved = (word) => word.head !== before.word(word.id).head || word.deprel !== before.word(word.id).deprel;
  const moved = after.words.filter(hasMoved);
  if (!moved.length) return "No other arc has changed.";
  const more = moved.length > MOST_NAMED_WORDS ? ", …" : ".";
  const names = moved.slice(0, MOST_NAMED_WORDS).map(named).join(", ");
  return `${counted(moved.length, "other arc")} changed: ${names}${more}`;
}

/** Drops the request's line number from the server's message, and names the words of its arcs. */
function inWords(message, sentence) {
  const name = (id) => (sentence.word(id) ? named(sentence.word(id)) : "the root");
  return message
    .replace(/^conllu:\d+( \(sent_id .*?\))?: /, "")
    .replace(/(\d+) -> (\d+)/g, (_, head, dependent) => `from ${name(head)} to ${name(dependent)}`)
    .replace(/\.$/, "");
}
