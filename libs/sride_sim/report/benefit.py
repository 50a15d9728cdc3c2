"""The section on Study 2: the paper's eight variants."""

from collections.abc import Sequence
from statistics import fmean, stdev

from matplotlib.figure import Figure

from sride_sim import paper
from sride_sim.report import charts, page, wording
from sride_sim.study import Findings
from sride_sim.tally import Result
from sride_sim.text import paper_text, percent_text


def values(results: Sequence[Result], figure: str) -> list[float]:
    return [getattr(result.summary, figure) for result in results]


def mean(results: Sequence[Result], figure: str) -> float:
    return fmean(values(results, figure))


def with_spread(results: Sequence[Result], figure: str) -> str:
    text = percent_text(figure, mean(results, figure))
    return f"{text} ± {stdev(values(results, figure)):.1f}" if len(results) > 1 else text


def variants_section(findings: Findings) -> list[page.Html]:
    about = (
        f"{wording.VARIANTS_TEXT} Each route is the fastest with that many legs. More legs pass"
        " more riders, and cost more driving. In single-hop, riders also never change cars."
    )
    caption = (
        "Dots are means over the seeds, and a black bar runs from the lowest seed to the highest."
        " In the table, ± is the standard deviation."
    )
    caption += " The paper's figures are in orange." if findings.data.is_atlanta else ""
    header = "Variant", *paper.FIGURES.values(), "1 hop", "2 hops", "3 hops", "4 or more"
    return [
        page.heading("The paper's eight variants (Study 2)"),
        page.paragraph(about),
        page.picture(_variants_chart(findings), "Four figures for each variant", caption),
        page.table(header, (_variant_row(findings, variant) for variant in paper.VARIANTS)),
    ]


def variant_cells(findings: Findings, variant: paper.Variant) -> list[str | page.Beside]:
    ours = {figure: with_spread(findings.results(variant.name), figure) for figure in paper.FIGURES}
    if not findings.data.is_atlanta:
        return [*ours.values()]
    return [page.Beside(text, paper_text(variant, figure)) for figure, text in ours.items()]


def _variant_row(findings: Findings, variant: paper.Variant) -> list[str | page.Beside]:
    results = findings.results(variant.name)
    row: list[str | page.Beside] = [variant.name]
    row += variant_cells(findings, variant)
    for column in 1, 2, 3, 4:
        counts = (
            n for r in results for hops, n in r.summary.hops.items() if min(hops, 4) == column
        )
        papers = f"{variant.hops[column]:,}" if column in variant.hops else "\N{NO-BREAK SPACE}"
        ours = f"{sum(counts) / len(results):,.0f}"
        row.append(page.Beside(ours, papers) if findings.data.is_atlanta else ours)
    return row


def _variants_chart(findings: Findings) -> Figure:
    figure, row = charts.panels(list(paper.FIGURES.values()), 3.9, sharey=True)
    names = [variant.name for variant in paper.VARIANTS]
    for axes, name in zip(row, paper.FIGURES, strict=True):
        samples = [values(findings.results(variant), name) for variant in names]
        ours, theirs = list(map(fmean, samples)), [getattr(v, name) for v in paper.VARIANTS]
        if findings.data.is_atlanta:
            axes.hlines(names, ours, theirs, color=charts.GREY, linewidth=1.5)
            axes.plot(theirs, names, "D", color=charts.PAPER, ms=5, label="The paper", zorder=2.5)
        axes.plot(ours, names, "o", color=charts.OURS, markersize=8, label="This study")
        low, high = list(map(min, samples)), list(map(max, samples))
        axes.hlines(names, low, high, color="black", linewidth=3, zorder=3)
        axes.axvline(0, color=charts.GREY, linewidth=1, zorder=1)
        axes.xaxis.set_major_formatter(charts.PERCENT)
    row[0].invert_yaxis()
    charts.legend(figure, row[0])
    return figure
