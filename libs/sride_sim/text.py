"""A simulation in words, for the terminal and for reports."""

import textwrap
from decimal import ROUND_HALF_UP, Decimal

from sride_core import limits
from sride_data.tables.cells import short_clock_text
from sride_data.wording import counted
from sride_sim import paper
from sride_sim.reliability import ON_TIME_SECONDS, SHARES, Reliability
from sride_sim.savings_text import (
    CITY_TEXT,
    amounts_table,
    behaviour_text,
    changes_table,
    factors_text,
)
from sride_sim.scenario import Scenario
from sride_sim.tally import Summary
from sride_sim.transit_text import ACCOUNTING_TEXT, served_table, transit_notes

ON_TIME_TEXT = f"On time is at most {ON_TIME_SECONDS // 60} minutes after the arrival first booked."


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
        if scenario.pool_seconds and not scenario.takes_transit:
            parts.append(f"pooled for {scenario.pool_seconds // 60} min")
        if scenario.thorough:
            parts.append("matched thoroughly")
    parts.append(counted(scenario.seats, "seat"))
    of_car = "" if scenario.takes_transit else " of car"
    if scenario.takes_transit:
        parts.append(f"by {' and '.join(scenario.modes)}")
    if scenario.max_transfers == 0:
        parts.append(f"no change{of_car}")
    elif scenario.max_transfers:
        parts.append(f"at most {counted(scenario.max_transfers, 'change')}{of_car}")
    if scenario.share < 1:
        parts.append(f"{100 * scenario.share:g}% of trips")
    if scenario.start_seconds:
        parts.append(f"from {short_clock_text(scenario.start_seconds)}")
    if scenario.end_seconds is not None:
        parts.append(f"until {short_clock_text(scenario.end_seconds)}")
    if scenario.by_period:
        parts.append("travel times by period")
    if scenario.sites:
        parts.append(f"at {len(set(scenario.sites))} sites")
    if scenario.way_home:
        parts.append("with the way home")
    if scenario.days > 1:
        parts.append(f"{scenario.days} days")
    return ", ".join([*parts, f"seed {scenario.seed}"])


def mishaps_text(scenario: Scenario) -> str:
    rates = {
        f"of drivers set off late, by {counted(scenario.late_minutes, 'minute')} on average": (
            scenario.late_percent
        ),
        "of drivers never come": scenario.absent_percent,
        "of a driver's answers are no": scenario.decline_percent,
        "of riders do not show up": scenario.no_show_percent,
    }
    parts = [f"{rate:g}% {what}" for what, rate in rates.items() if rate]
    return f"Synthetic mishaps: {'; '.join(parts) or 'none'}."


def reliability_notes(found: Reliability, scenario: Scenario) -> list[str]:
    tracking = "Drivers are not tracked, so the engine learns of no delay and no absence."
    if found.tracked:
        tracking = (
            f"Drivers are tracked, and the engine rebooked {counted(found.rebooked, 'rider')}."
        )
    declined = [f"Drivers declined {counted(found.declined, 'proposal')}."]
    return [
        mishaps_text(scenario),
        tracking,
        *(declined if scenario.decline_percent else []),
        ON_TIME_TEXT,
    ]


def savings_warning(summary: Summary) -> list[str]:
    """It stands with the savings, which go by the engine's last bookings."""
    if not (found := summary.reliability) or not found.booked:
        return []
    if found.tracked:
        return ["Matches and savings go by the bookings that were left after the mishaps."]
    return [
        f"Matches and savings count every booking as a ride, though {found.arrived_percent:.1f}% of"
        " booked riders arrived. So they cannot be compared with those of a tracked day."
    ]


def reliability_table(found: Reliability) -> list[list[str]]:
    """With its header. It has a column for all riders, and one for each number of hops."""
    columns = {counted(hops, "hop") if hops else "all": each for hops, each in found.groups()}
    return [
        ["", *columns],
        ["Booked riders", *(f"{each.booked:,}" for each in columns.values())],
        *(
            [label, *(f"{getattr(each, name):.1f}%" for each in columns.values())]
            for name, label in SHARES.items()
        ),
    ]


def exceptions(summary: Summary, scenario: Scenario) -> list[str]:
    """Where the simulation departs from the region's files."""
    found = []
    if summary.left_out:
        why = "that the sites cannot serve" if scenario.sites else "within one stop or with no road"
        found.append(f"Left out: {counted(summary.left_out, 'trip')} {why}.")
    if summary.slowed_pairs:
        pairs = counted(summary.slowed_pairs, "pair")
        found.append(f"Slowed to {limits.MAX_SPEED_KMH} km/h as the crow flies: {pairs} of stops.")
    if summary.short_cuts:
        found.append(
            f"For {counted(summary.short_cuts, 'driver')}, a way by other stops is faster than the"
            " direct one, perhaps by mere seconds. That is not counted as a saving."
        )
    return found


def _aligned(table: list[list[str]]) -> list[str]:
    """With an empty line after it."""
    widths = [max(map(len, column)) + 3 for column in zip(*table, strict=True)][1:]
    rows = (label.ljust(26) + "".join(map(str.rjust, row, widths)) for label, *row in table)
    return [*rows, ""]


def summary_text(summary: Summary, scenario: Scenario, beside_paper: bool = False) -> str:
    variant, beside_paper = paper.nearest_variant(scenario), beside_paper and not summary.transit
    name = f"{summary.region} (synthetic)" if summary.synthetic else summary.region
    lines = [
        f"{name}: {counted(summary.offers, 'offer')} and {counted(summary.requests, 'request')}",
        scenario_text(scenario).capitalize(),
        *textwrap.wrap(" ".join(savings_warning(summary)), 100),
        "",
    ]
    table = [["Among those who take part", "this run", f"paper {variant.name}"]]
    for figure, label in paper.FIGURES.items():
        table.append(
            [label, percent_text(figure, getattr(summary, figure)), paper_text(variant, figure)]
        )
    lines += _aligned([row[: 2 + beside_paper] for row in table])
    if summary.transit:
        lines += _aligned(served_table(summary.transit))
        lines += [
            *textwrap.wrap(" ".join([*transit_notes(summary.transit), ACCOUNTING_TEXT]), 100),
            "",
        ]
    if summary.savings:
        lines += _aligned(changes_table(summary.savings)) + _aligned(amounts_table(summary.savings))
    notes = [behaviour_text(scenario), CITY_TEXT, "Changes are against everyone driving alone."]
    notes += [factors_text(scenario), *(["The paper used other trips."] if beside_paper else [])]
    lines += textwrap.wrap(" ".join(notes), 100)
    if summary.hops:
        counts = (f"{count:,} of {counted(hops, 'hop')}" for hops, count in summary.hops.items())
        lines.append(f"Itineraries: {', '.join(counts)}.")
    lines += exceptions(summary, scenario)
    if summary.reliability:
        rows = _aligned(reliability_table(summary.reliability))
        lines += ["", *rows, *reliability_notes(summary.reliability, scenario)]
    lines.append(
        f"Took {summary.seconds:.1f} s, {summary.engine_seconds:.1f} s of it in the engine."
    )
    return "\n".join(lines)
