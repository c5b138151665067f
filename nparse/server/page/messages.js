// The line of messages at the foot of the page, and the notices above it, which stay while their cause does.

const status = document.getElementById("status");
const notices = new Map();

/** Something that the page will not do, with a message for the annotator. */
export class Refusal extends Error {}

/** The isolates keep a Hebrew or Arabic word from reordering the message around it. */
export const quoted = (text) => `“\u2068${text}\u2069”`;

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function say(message) {
  status.textContent = message;
  status.classList.remove("error");
}

export function sayError(message) {
  say(message);
  status.classList.add("error");
}

/** For news that arrives late. It must not replace an error that has not been read yet. */
export function sayUnlessError(message) {
  if (!status.classList.contains("error")) say(message);
}

/** Shows the one notice about a topic. Without a message, removes it. */
export function setNotice(topic, message) {
  if (notices.get(topic)?.textContent === message) return;
  notices.get(topic)?.remove();
  notices.delete(topic);
  if (!message) return;
  const notice = document.createElement("p");
  notice.textContent = message;
  notices.set(topic, notice);
  document.getElementById("notices").append(notice);
}
