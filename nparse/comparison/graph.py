"""The graph baseline and the CRF beside other models: some settings do not apply to them, or follow from them."""

from collections.abc import Sequence

from nparse.comparison.settings import Overrides

_ABOUT_MOVES = ("oracle", "head", "decoder", "beam", "model.children")
_BROUGHT_BY_CRF = ("oracle", "head", "decoder")


def is_graph(settings: Overrides) -> bool:
    """Tell the built-in graph from a plug-in of that name, which has an oracle."""
    return settings.get("system") == "graph" and settings.get("oracle") in ("none", "teacher")


def is_crf(settings: Overrides) -> bool:
    """Tell the built-in CRF from a plug-in of that name, which has an oracle."""
    return settings.get("loss") == "crf" and settings.get("oracle") == "none"


def chosen_differences(keys: Sequence[str], one: Overrides, other: Overrides) -> list[str]:
    """Return the `keys` in which two configurations differ, without those that only follow from a graph or a CRF."""
    one_is_graph = is_graph(one) != is_graph(other)
    one_is_crf = is_crf(one) != is_crf(other)
    if one_is_graph:  # it meets every oracle and width, and the CRF too
        return [key for key in keys if not is_about_moves(key) and not (one_is_crf and key == "loss")]
    if one_is_crf:
        return [key for key in keys if key.partition(".")[0] not in _BROUGHT_BY_CRF]
    return list(keys)


def is_about_moves(key: str) -> bool:
    return key in _ABOUT_MOVES or key.partition(".")[0] in _ABOUT_MOVES


def drop_implied_settings(configurations: Sequence[Overrides], distinctives: Sequence[Overrides]) -> None:
    """Remove from the `distinctives` what only follows from being a graph or not, such as `oracle=none`."""
    of_graphs = [shown for settings, shown in zip(configurations, distinctives) if is_graph(settings)]
    of_others = [shown for settings, shown in zip(configurations, distinctives) if not is_graph(settings)]
    if not of_graphs or not of_others:
        return
    for key in {key for shown in distinctives for key in shown if is_about_moves(key)}:
        if len({shown.get(key) for shown in of_graphs}) > 1:
            continue
        varies_among_others = len({shown.get(key) for shown in of_others}) > 1
        for shown in of_graphs if varies_among_others else distinctives:
            shown.pop(key, None)
