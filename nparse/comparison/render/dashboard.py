"""The comparison as one HTML page."""

from nparse.comparison.examples import contrast
from nparse.comparison.findings import findings
from nparse.comparison.groups import Group
from nparse.comparison.render import plots, wording
from nparse.comparison.render.pages import render
from nparse.comparison.scoring import Bin
from nparse.comparison.sections import Section
from nparse.comparison.significance import RESAMPLES


def as_html(sections: list[Section]) -> str:
    with plots.theme():
        return render(
            "dashboard.html",
            title=", ".join(section.title for section in sections),
            sections=sections,
            findings=findings(sections),
            metric=sections[0].metric,
            wording=wording,
            plots=plots,
            contrast=contrast,
            las_by=Group.las_by,
            gain_by=_gain_by,
            resamples=RESAMPLES,
        )


def _gain_by(group: Group, bins: list[Bin]) -> list[float]:
    """LAS less the baseline's, by bin; nothing for a group that is not tested."""
    if not group.finished:
        return []
    return [own - base for own, base in zip(group.las_by(bins), (group.baseline or group).las_by(bins))]
