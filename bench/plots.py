"""The benchmarks' figures: a row of panels, each with one curve for each tool."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from measure import BENCH


def plot(name: str, panels: Sequence[tuple[Mapping[str, Sequence[tuple[float, float]]], Mapping[str, str]]]) -> None:
    """Writes `docs/figures/NAME.svg`. A panel is each tool's points, and the settings of its axes."""
    # Imported late: a child's peak memory counts this process's size at the fork.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    picture = Figure(figsize=(10, 3.2), layout="constrained")
    for index, (tools, settings) in enumerate(panels):
        panel = picture.add_subplot(1, len(panels), index + 1)
        for tool, points in tools.items():
            panel.plot([x for x, _ in points], [y for _, y in points], "o-", label=tool)
        panel.set(**settings)
        panel.grid(alpha=0.3)
    picture.legend(*picture.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "gapcert"}):
        picture.savefig(BENCH.parent / "docs" / "figures" / f"{name}.svg", metadata={"Date": None})
