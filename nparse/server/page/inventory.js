// The relations and tags to choose from: the model's, the file's, and UD's if the model follows UD.

import { work } from "./work.js";

const UD_RELATIONS = `acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse
  dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis punct reparandum
  vocative xcomp`;
const UD_TAGS = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X";
const NO_MODEL = { root_labels: ["root"], inner_labels: [], upos: [] };

let byModel = {};

export function setInventories(inventories) {
  byModel = inventories;
}

const ofModel = () => byModel[work().model] ?? NO_MODEL;
const followsUd = () => ofModel().root_labels.includes("root");

function choices(ownCells, udCells, column) {
  const cells = new Set([...ownCells, ...(followsUd() ? udCells.split(/\s+/) : [])]);
  for (const sentence of work().sentences) {
    for (const word of sentence.words) {
      if (column === "upos" || word.head) cells.add(word[column]);
    }
  }
  cells.delete("_");
  return [...cells].sort();
}

export const rootLabels = () => (followsUd() ? ["root"] : ofModel().root_labels);
export const isOnlyForRoot = (label) => /^root(:|$)/i.test(label);
export const innerLabels = () =>
  choices(ofModel().inner_labels, UD_RELATIONS, "deprel").filter((label) => !isOnlyForRoot(label));
export const tags = () => choices(ofModel().upos, UD_TAGS, "upos");
