"""The results as Markdown."""

from typing import Any

PARSING_COLUMNS = (
    *((name, name, "{:.2f}") for name in ("Words", "Sentences", "Lemmas", "LAS")),
    ("words/s", "words_per_second", "{:,.0f}"),
    ("× spaCy", "speed_over_spacy", "{:.2f}"),
    ("× UDPipe", "speed_over_udpipe", "{:.2f}"),
    ("× greedy UDPipe", "speed_over_udpipe_greedy", "{:.2f}"),
    ("encoder's share", "encoder", "{:.0%}"),
    ("core's share", "core", "{:.0%}"),
    ("start-up (s)", "startup_seconds", "{:.2f}"),
    ("memory by then (MB)", "startup_memory_mb", "{:,.0f}"),
    ("one sentence (ms)", "sentence_ms", "{:.2f}"),
    ("× with two workers", "gain_of_two_workers", "{:.2f}"),
    ("peak memory (MB)", "parsing_memory_mb", "{:,.0f}"),
    ("model (MB)", "model_mb", "{:.1f}"),
)
TRAINING_COLUMNS = (
    ("CPU time (s)", "training_cpu_seconds", "{:,.0f}"),
    ("peak memory (MB)", "training_memory_mb", "{:,.0f}"),
    ("CPU time to pass spaCy's LAS (s)", "cpu_seconds_to_pass_spacy", "{:,.0f}"),
    ("as a share of spaCy's CPU time", "share_of_spacy_cpu_to_pass", "{:.1%}"),
)


def markdown(results: dict[str, Any]) -> str:
    rows = [row | row["stage_shares"] for row in results["parsers"].values()]
    versions = ", ".join(f"{package} {version}" for package, version in results["versions"].items())
    paragraphs = [
        f"Parsing {results['dev']} ({results['words']:,} words; threads: {results['threads']}):",
        _table(rows, PARSING_COLUMNS),
        f"Training on {results['train']} (threads: 1):",
        _table(rows, TRAINING_COLUMNS),
        f"{results['processor']}; {versions}.",
    ]
    return "\n\n".join(paragraphs) + "\n"


def _table(rows: list[dict[str, Any]], columns: tuple[tuple[str, str, str], ...]) -> str:
    shown = [(title, key, form) for title, key, form in columns if any(key in row for row in rows)]
    lines = [["parser", *(title for title, _, _ in shown)], ["---", *["---:"] * len(shown)]]
    lines += [[row["label"], *(_cell(row, key, form) for _, key, form in shown)] for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _cell(row: dict[str, Any], key: str, form: str) -> str:
    if key not in row:
        return ""
    return "never" if row[key] is None else form.format(row[key])
