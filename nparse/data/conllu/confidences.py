"""The entries of a MISC cell that say how sure a parse was of the word."""

CONFIDENCES = ("Confidence=", "LabelConfidence=", "TagConfidence=")


def with_confidence(misc: str, confidence: float) -> str:
    """Return the cell with this confidence in its head, in place of any earlier confidences."""
    entry = f"Confidence={confidence:.2f}"
    rest = without_confidence(misc)
    return entry if rest == "_" else f"{rest}|{entry}"


def without_confidence(misc: str) -> str:
    """Return the cell without its confidences."""
    return "|".join(entry for entry in misc.split("|") if not entry.startswith(CONFIDENCES)) or "_"
