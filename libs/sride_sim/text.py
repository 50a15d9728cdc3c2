"""A simulation in words, for the terminal and for reports."""

from decimal import ROUND_HALF_UP, Decimal

from sride_core import limits
from sride_data.tables.cells import short_clock_text
from sride_data.wording import counted
from sride_sim import paper
from sride_sim.scenario import Scenario
from sride_sim.tally import Summary


def percent_text(figure: str, value: float) -> str:
    """A share stands as it is, and a change has its sign."""
    return f"{value:.1f}%" if figure == "matched_percent" else f"{value:+.1f}%"


def paper_text(variant: paper.Variant, figure: str) -> str:
    """The paper gives its shares in whole numbers, and its changes to two places."""
    value = Decimal(str(getattr(variant, figure))).quantize(Decimal("0.1"), ROUND_HALF_UP)
    return f"{value:.0f}%" if figure == "matched_percent" else percent_text(figure, float(value))


def scenario_text(scenario: Scenario) -> str:
    parts = [f"routes {','.join(map(str, scenario.routes))}"]
    if scenario.flexible:
        parts = [
            f"flexible drivers, slack {scenario.slack_percent}% + {scenario.slack_minutes} min"
        ]
        if scenario.max_detour_percent is not None:
            parts.append(f"detours up to {scenario.max_detour_percent}%")
        if scenario.window_minutes:
            parts.append(f"leaving within {scenario.window_minutes} min")
        if scenario.pool_minutes:
            parts.append(f"pooled for {scenario.pool_minutes} min")
    parts.append(counted(scenario.seats, "seat"))
    if scenario.max_transfers == 0:
        parts.append("no change of car")
    elif scenario.max_transfers:
        parts.append(f"at most {counted(scenario.max_transfers, 'change')} of car")
    if scenario.share < 1:
        parts.append(f"{100 * scenario.share:g}% of trips")
    if scenario.start_seconds:
        parts.append(f"from {short_clock_text(scenario.start_seconds)}")
    if scenario.end_seconds is not None:
        parts.append(f"until {short_clock_text(scenario.end_seconds)}")
    if scenario.by_period:
        parts.append("travel times by period")
    if scenario.days > 1:
        parts.append(f"{scenario.days} days")
    return ", ".join([*parts, f"seed {scenario.seed}"])


def exceptions(summary: Summary) -> list[str]:
    """Where the simulation departs from the region's files."""
    found = []
    if summary.left_out:
        found.append(
            f"Left out: {counted(summary.left_out, 'trip')} within one stop or with no road."
        )
    if summary.slowed_pairs:
        pairs = counted(summary.slowed_pairs, "pair")
        found.append(f"Slowed to {limits.MAX_SPEED_KMH} km/h as the crow flies: {pairs} of stops.")
    return found


def summary_text(summary: Summary, scenario: Scenario) -> str:
    variant = paper.nearest_variant(scenario)
    name = f"{summary.region} (synthetic)" if summary.synthetic else summary.region
    lines = [
        f"{name}: {counted(summary.offers, 'offer')} and {counted(summary.requests, 'request')}",
        scenario_text(scenario).capitalize(),
        "",
        f"{'':16}{'this run':>10}{'paper ' + variant.name:>19}",
    ]
    for figure, label in paper.FIGURES.items():
        ours = percent_text(figure, getattr(summary, figure))
        lines.append(f"{label:16}{ours:>10}{paper_text(variant, figure):>19}")
    lines += ["", "Changes are against everyone driving alone. The paper used other trips."]
    if summary.hops:
        counts = (f"{count:,} of {counted(hops, 'hop')}" for hops, count in summary.hops.items())
        lines.append(f"Itineraries: {', '.join(counts)}.")
    lines += exceptions(summary)
    lines.append(
        f"Took {summary.seconds:.1f} s, {summary.engine_seconds:.1f} s of it in the engine."
    )
    return "\n".join(lines)
