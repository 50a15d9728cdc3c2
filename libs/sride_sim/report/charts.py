"""What all charts share."""

import textwrap
from collections.abc import Sequence
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sride_sim import paper

OURS, PAPER, GREY, INK = "#0b6e8a", "#c9661a", "#b8c1cb", "#1c2733"
SERIES = ("#7b8794", "#7a4fb0", OURS)
_NARROW_INCHES = 4.4
PERCENT = FuncFormatter(lambda value, _: f"{value:g}%".replace("-", "−"))
COUNT = FuncFormatter(lambda value, _: f"{value:,.0f}")


def panels(
    titles: Sequence[str], height_inches: float, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(11, height_inches), layout="constrained")
    row = list(figure.subplots(1, len(titles), sharey=sharey, squeeze=False)[0])
    for axes, title in zip(row, titles, strict=True):
        _set_title(axes, title)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(which="both", color=GREY, labelcolor=INK)
        axes.grid(color="#edf0f3")
        axes.set_axisbelow(True)
    return figure, row


def _set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK)


def stack(figure: Figure) -> None:
    """Lays a figure of `panels` out again for a phone, with one panel under the other."""
    row = [axes for axes in figure.axes if axes.get_subplotspec()]  # A colour bar has none.
    grid = figure.add_gridspec(len(row), 1)
    for number, axes in enumerate(row):
        axes.set_subplotspec(grid[number])
        _set_title(axes, textwrap.fill(axes.get_title("left"), 36))
        axes.tick_params(labelleft=True)
        axes.tick_params("x", labelsize=8.5, labelrotation=45 if len(axes.get_xticks()) > 7 else 0)
    for wide in figure.legends[:]:
        labels = [text.get_text() for text in wide.get_texts()]
        wide.remove()
        handles = [handle for handle in wide.legend_handles if handle]
        figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    figure.set_size_inches(_NARROW_INCHES, len(row) * min(figure.get_figheight(), 3.6) + 0.4)


def legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)


def line_with_range(
    axes: Axes, across: Sequence[float], samples: Sequence[Sequence[float]], colour: str, label: str
) -> None:
    """The mean of each sample, in a band from its least to its greatest value."""
    low, high = list(map(min, samples)), list(map(max, samples))
    axes.fill_between(across, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(across, list(map(fmean, samples)), "o-", color=colour, label=label, markersize=4)


def trade_off(axes: Axes, figure: str, variants: Sequence[paper.Variant]) -> None:
    """Axes of one figure against matches, with these of the paper's points on them."""
    points = [(variant.matched_percent, getattr(variant, figure)) for variant in variants]
    if points:
        axes.plot(*zip(*points, strict=True), "D", color=PAPER, markersize=5, label="The paper")
    for variant, point in zip(variants, points, strict=True):
        # Single-hop lies under 1(1), and 2(2,3) is next to 2(1,3).
        if variant.name != "single-hop":
            name_point(axes, variant.name, point, PAPER, raised=variant.name == "2(2,3)")
    axes.axhline(0, color=GREY, linewidth=1)
    axes.margins(x=0.14)
    axes.set_xlabel("Riders matched")
    axes.xaxis.set_major_formatter(PERCENT)
    axes.yaxis.set_major_formatter(PERCENT)


def name_point(
    axes: Axes, name: str, point: tuple[float, float], colour: str, raised: bool = False
) -> None:
    offset = 5, (2 if raised else -4)
    axes.annotate(name, point, offset, textcoords="offset points", size=8, color=colour)


def log_counts(axes: Axes, label: str, steps: Sequence[int] = (1, 2, 5)) -> None:
    axes.set_xscale("log")
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(COUNT)
    axes.xaxis.set_minor_formatter(NullFormatter())
