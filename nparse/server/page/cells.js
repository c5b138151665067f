// Turns what the annotator has typed into valid cells, or refuses it.

import { quoted, Refusal } from "./messages.js";

const FEATURE = /^[A-Z][A-Za-z0-9]*(\[[a-z0-9]+\])?=[A-Z0-9][A-Za-z0-9]*(,[A-Z0-9][A-Za-z0-9]*)*$/;

export function validLemma(typed) {
  return typed.normalize("NFC").replace(/\s+/g, " ").trim() || "_";
}

/** For the columns that may hold no space. `name` is what a message calls this one. */
export function validName(typed, name) {
  const cell = validLemma(typed);
  if (cell.includes(" ")) throw new Refusal(`${name} cannot have a space in it, as ${quoted(cell)} has.`);
  return cell;
}

/** Returns the features in UD's order. They may be typed with bars or spaces between them. */
export function validFeatures(typed) {
  const features = typed
    .replace(/\s*([=,])\s*/g, "$1")
    .split(/[|\s]+/)
    .filter((feature) => feature && feature !== "_");
  const valuesByName = new Map();
  for (const feature of features) {
    if (!FEATURE.test(feature)) throw new Refusal(`Write features as in Case=Nom|Number=Sing, not ${quoted(feature)}.`);
    const [name, values] = feature.split("=");
    if (valuesByName.has(name)) throw new Refusal(`${name} is given twice. Write two values as in Case=Acc,Nom.`);
    valuesByName.set(name, sortedWithoutCase(new Set(values.split(","))).join(","));
  }
  return sortedWithoutCase([...valuesByName].map(([name, values]) => `${name}=${values}`)).join("|") || "_";
}

function sortedWithoutCase(texts) {
  return [...texts].sort((first, second) => (first.toLowerCase() < second.toLowerCase() ? -1 : 1));
}
