// Lists the sentences on which two runs differ, some at a time, with the words that only one of them has right.
const SENTENCES_AT_ONCE = 25;

function element(tag, className, ...children) {
  const created = Object.assign(document.createElement(tag), { className });
  created.append(...children);
  return created;
}

function sentenceEntry(gold, names, [index, firstRight, secondRight, rows]) {
  const [id, text, words, heads, relations] = gold[index];
  const spelled = (head, relation) => (head > 0 ? `${relation} of ${head} ${words[head - 1]}` : head ? "no head" : relation);
  const body = element("tbody", "");
  for (const [word, ...arcs] of rows) {
    const cells = arcs.map((arc, side) => {
      const cell = element("td", `text ${arc ? "missed" : "hit"}`, arc ? `✗ ${spelled(...arc)}` : `✓ ${spelled(heads[word], relations[word])}`);
      cell.dataset.label = names[side];
      return cell;
    });
    body.append(element("tr", "", element("th", "", `${word + 1} ${words[word]}`), ...cells));
  }
  const head = element("thead", "", element("tr", "", ...["word", ...names].map((name) => element("th", "text", name))));
  const sentence = Object.assign(element("p", "sentence", text), { dir: "auto" });
  const scores = element("small", "", `${id} · ${firstRight} against ${secondRight} words right`);
  return element("li", "", scores, sentence, element("table", "", head, body));
}

for (const details of document.querySelectorAll(".contrast")) {
  details.addEventListener("toggle", () => showMarkedWords(details));
  const button = details.querySelector("button");
  const list = details.querySelector("ol");
  button?.addEventListener("click", () => {
    const gold = JSON.parse(details.closest("[data-gold]").dataset.gold);
    const sentences = JSON.parse(list.dataset.sentences);
    const next = sentences.slice(list.children.length, Math.max(SENTENCES_AT_ONCE, 2 * list.children.length));
    list.append(...next.map((sentence) => sentenceEntry(gold, JSON.parse(list.dataset.names), sentence)));
    button.textContent = `More: ${sentences.length - list.children.length} left`;
    button.hidden = list.children.length === sentences.length;
  });
}
showMarkedWords(document);
