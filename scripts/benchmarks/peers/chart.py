"""Accuracy against speed."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

STYLES = {"nparse": ("#0072b2", "o"), "spacy": ("#d55e00", "s"), "udpipe": ("#666666", "^")}


def draw(results: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    rows = results["parsers"]
    for name, row in rows.items():
        if row["is_export"]:
            continue
        colour, marker = STYLES[row["library"]]
        point = (row["words_per_second"], row["LAS"])
        axes.scatter(*point, s=50, color=colour, marker=marker, zorder=3)
        axes.annotate(row["label"], point, xytext=(0, 8), textcoords="offset points", ha="center", color=colour)
        if exported := rows.get(f"{name}-int8"):
            end = (exported["words_per_second"], exported["LAS"])
            axes.plot(*zip(point, end), color=colour, linewidth=1)
            ring = axes.scatter(*end, s=50, facecolor="white", edgecolor=colour, zorder=3)
            axes.legend([ring], ["exported in int8"])
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.15)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel(f"words per second (threads: {results['threads']})")
    axes.set_ylabel("LAS")
    axes.set_title(results["dev"], parse_math=False)
    with matplotlib.rc_context({"svg.hashsalt": "nparse"}):
        figure.savefig(path, metadata={"Date": None})
