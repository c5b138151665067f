// Reads CoNLL-U, and changes single cells in it. Every other byte stays as it came.

const COLUMNS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"];
const MARKS = ["Checked=Yes", "Checked=Arc", "Checked=No"];

export class FormatError extends Error {
  constructor(line, cause) {
    super(`line ${line}: ${cause}`);
  }
}

/** One row. Its cells are strings, but for `id` and `head`; a head that is not known is null. */
class Word {
  constructor(cells, lineIndex) {
    COLUMNS.forEach((column, index) => (this[column] = cells[index]));
    this.id = Number(this.id);
    this.head = this.head === "_" ? null : Number(this.head);
    this.lineIndex = lineIndex;
  }

  /** Returns the value of a key in MISC, if it is there. */
  entry(key) {
    return entriesOf(this.misc)
      .find((entry) => entry.startsWith(`${key}=`))
      ?.slice(key.length + 1);
  }

  get hasCheckedArc() {
    return this.isWhollyChecked || this.entry("Checked") === "Arc";
  }

  get isWhollyChecked() {
    return this.entry("Checked") === "Yes";
  }

  /** The cells that `nparse audit` proposes: first an arc and, once that is decided, a tag. */
  get proposal() {
    const arc = this.entry("ProposedArc")?.match(/^(\d+):(.+)$/);
    if (arc) return { head: Number(arc[1]), deprel: arc[2] };
    return this.entry("ProposedUpos") ? { upos: this.entry("ProposedUpos") } : null;
  }

  /** Whether it waits for the annotator. */
  get isOpen() {
    return this.proposal !== null || (this.entry("Suggested") === "Yes" && !this.hasCheckedArc);
  }

  /** The probability that its head and its relation are right; 1 if MISC does not say. */
  get confidence() {
    return Number(this.entry("Confidence") ?? 1) * Number(this.entry("LabelConfidence") ?? 1);
  }
}

/** A sentence that never changes. Its `source` has its comments, and the blank lines after it. */
export class Sentence {
  /** `isWaiting` says that it is yet to be parsed again. Throws a FormatError, counting from `firstLine`. */
  constructor(source, { isWaiting = false, firstLine = 1 } = {}) {
    this.source = source;
    this.isWaiting = isWaiting;
    this.comments = [];
    this.words = [];
    this.multiwordTokens = [];
    source.split("\n").forEach((line, index) => {
      const cause = this.#addLine(line.replace(/^\ufeff|\r+$/g, ""), index);
      if (cause) throw new FormatError(firstLine + index, cause);
    });
    this.#checkReferences(firstLine);
    this.openWords = this.words.filter((word) => word.isOpen);
    this.checkedCount = this.words.filter((word) => word.hasCheckedArc).length;
  }

  /** Takes in one line, or returns what is wrong with it. */
  #addLine(line, lineIndex) {
    if (!line.trim()) return null;
    if (line.startsWith("#")) {
      this.comments.push(line);
      const columns = line
        .match(/^#\s*global\.columns\s*=(.*)/)?.[1]
        .trim()
        .toLowerCase()
        .split(/\s+/);
      if (columns && columns.join() !== COLUMNS.join()) return "this is CoNLL-U Plus, and the page reads only CoNLL-U";
      return null;
    }
    const cells = line.split("\t");
    if (cells.length !== COLUMNS.length) return `expected 10 tab-separated columns, found ${cells.length}`;
    if (cells.includes(""))
      return `the ${COLUMNS[cells.indexOf("")].toUpperCase()} column is empty; write _ for no value`;
    const row = Object.fromEntries(COLUMNS.map((column, index) => [column, cells[index]]));
    const nextId = this.words.length + 1;
    const range = row.id
      .match(/^(\d+)-(\d+)$/)
      ?.slice(1)
      .map(Number);
    if (range) {
      const [first, last] = range;
      if (first !== nextId || last <= first) return `the range ${row.id} must start at word ${nextId} and end after it`;
      this.multiwordTokens.push({ first, last, form: row.form, misc: row.misc, lineIndex });
      return null;
    }
    if (/^\d+\.\d+$/.test(row.id)) return null; // an empty node
    if (row.id === "1" && nextId > 1) return "a new sentence begins here; is the blank line before it missing?";
    if (row.id !== String(nextId)) return `expected word id ${nextId}, found “${row.id.slice(0, 40)}”`;
    if (!/^(_|\d+)$/.test(row.head)) return `HEAD must be a word id, 0 or _, not “${row.head.slice(0, 40)}”`;
    const typo = entriesOf(row.misc).find((entry) => /^[\W_]*checked\b/i.test(entry) && !MARKS.includes(entry));
    if (typo) return `write Checked=Yes, Checked=Arc or Checked=No, not “${typo}”`;
    this.words.push(new Word(cells, lineIndex));
    return null;
  }

  #checkReferences(firstLine) {
    const fault = (row, cause) => new FormatError(firstLine + row.lineIndex, cause);
    if (!this.words.length) throw new FormatError(firstLine, "there are no words here");
    for (const word of this.words) {
      const head = Math.max(word.head, word.proposal?.head ?? 0);
      if (head > this.words.length) throw fault(word, `the head ${head} is outside the sentence`);
    }
    for (const token of this.multiwordTokens) {
      if (token.last > this.words.length) throw fault(token, "the range ends after the last word");
    }
  }

  word(id) {
    return this.words[id - 1];
  }

  /** Returns the value of the comment `# key = value`, if there is one. */
  comment(key) {
    const pairs = this.comments.map((line) => line.match(/^#\s*(.*?)\s*=\s*(.*)$/s));
    return pairs.find((pair) => pair?.[1] === key)?.[2];
  }

  get text() {
    return this.comment("text") ?? this.words.map((word) => word.form).join(" ");
  }

  /** Returns a copy with other cells. `changes` maps word ids to objects such as `{head: 2, deprel: "obj"}`. */
  changed(changes, { isWaiting = this.isWaiting } = {}) {
    const lines = this.source.split("\n");
    for (const [id, newCells] of changes) {
      const { lineIndex } = this.word(id);
      const [, row, ending] = lines[lineIndex].match(/^(.*?)(\r*)$/s);
      lines[lineIndex] =
        row
          .split("\t")
          .map((cell, index) => newCells[COLUMNS[index]] ?? cell)
          .join("\t") + ending;
    }
    return new Sentence(lines.join("\n"), { isWaiting });
  }
}

/** Returns a file's sentences, whose sources add up to its text again. Throws a FormatError. */
export function readConllu(text) {
  const blocks = [{ source: "", firstLine: 1, hasRows: false }];
  let followsBlankLine = false;
  (text.match(/[^\n]*\n|[^\n]+/g) ?? []).forEach((line, index) => {
    const content = line.trim();
    if (content && followsBlankLine && blocks.at(-1).hasRows) blocks.push({ source: "", firstLine: index + 1 });
    const block = blocks.at(-1);
    block.source += line;
    block.hasRows ||= content !== "" && !content.startsWith("#");
    followsBlankLine = content === "";
  });
  if (blocks.length > 1 && !blocks.at(-1).hasRows) {
    const closingComments = blocks.pop();
    blocks.at(-1).source += closingComments.source;
  }
  return blocks.map(({ source, firstLine }) => new Sentence(source, { firstLine }));
}

/** Whether a pasted text is meant as CoNLL-U, even if it is damaged. */
export function looksLikeConllu(text) {
  return /^\d+(\t[^\t\n]*){4}|^# *sent_id *=|^1( +\S+){5} +(\d+|_)( +\S+){2} +(_|\S+=\S+)\s*$/m.test(text);
}

function entriesOf(misc) {
  return misc === "_" ? [] : misc.split("|");
}

/** Returns a MISC cell with these keys set, each in its old place if it had one. The value null removes a key. */
export function withEntries(misc, values) {
  let entries = entriesOf(misc);
  for (const [key, value] of Object.entries(values)) {
    const hasKey = (entry) => entry.startsWith(`${key}=`);
    const place = entries.some(hasKey) ? entries.findIndex(hasKey) : entries.length;
    entries = entries.filter((entry) => !hasKey(entry));
    if (value !== null) entries.splice(place, 0, `${key}=${value}`);
  }
  return entries.join("|") || "_";
}
