// The requests to the server. Their URLs are relative, so that the page works under any path.

import { Sentence } from "./conllu.js";

const SECONDS_FOR_REPLY = 300;

/** `isPassing` says that the same request may succeed later. */
export class ServerError extends Error {
  constructor(message, { isPassing }) {
    super(message);
    this.isPassing = isPassing;
  }
}

async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(path, { ...options, signal: AbortSignal.timeout(1000 * SECONDS_FOR_REPLY) });
  } catch {
    throw new ServerError("The server cannot be reached; is nparse serve running?", { isPassing: true });
  }
  const reply = await response.json().catch(() => null); // a proxy answers in HTML
  if (response.ok && reply) return reply;
  const isPassing = ![400, 413].includes(response.status);
  if (reply?.error) throw new ServerError(reply.error, { isPassing });
  const cause = response.status === 413 ? "that is too much text at once" : "is nparse serve running?";
  throw new ServerError(`The server answered with status ${response.status}; ${cause}`, { isPassing });
}

/** Returns the sentences for `input`, which is `{text}` or `{conllu, checked}`. Throws a ServerError. */
export async function parse(input, { model, udRules }) {
  const options = { model: model || undefined, ud_rules: udRules, confidence: "all", include: ["conllu"] };
  const reply = await request("parse", {
    method: "POST",
    headers: { "Content-Type": "application/json", "X-Nparse-Page": "1" },
    body: JSON.stringify({ ...input, ...options }),
  });
  return reply.sentences.map((tree) => new Sentence(tree.conllu));
}

/** Returns each model's relations and tags, by its name. */
export function fetchInventories() {
  return request("inventory");
}
