"""The section that sets out each difference from the paper, and what is known of its cause."""

from statistics import fmean

from sride_sim import paper
from sride_sim.report import page, speed, wording
from sride_sim.report.benefit import mean
from sride_sim.study import Findings

Point = tuple[str, str]
_VARIANTS = {variant.name: variant for variant in paper.VARIANTS}


def differences_section(findings: Findings) -> list[page.Html]:
    points: list[Point] = []
    if findings.benefit and findings.data.is_atlanta:
        summary = findings.results("single-hop")[0].summary
        points += [wording.other_trips(findings.data, summary), *_benefit_points(findings)]
    if findings.speed:
        points += [_random_day(findings), _speed_ups(findings)]
    about = (
        "The matcher is not tuned to the paper's figures. This study has neither the paper's code"
        " nor its trips, so the causes below are likely ones, not proven ones."
    )
    return [page.heading("Differences from the paper"), page.paragraph(about), page.points(points)]


def _benefit_points(findings: Findings) -> list[Point]:
    def gap(name: str, figure: str, sign: str = "+") -> str:
        ours, theirs = mean(findings.results(name), figure), getattr(_VARIANTS[name], figure)
        return f"{ours:{sign}.0f}% against the paper's {theirs:{sign}.0f}%"

    longest = findings.results("1(3)")
    changing = fmean(1 - r.summary.hops.get(1, 0) / max(r.summary.matched, 1) for r in longest)
    published = _VARIANTS["1(3)"]
    their_changing = sum(published.hops.values()) / (paper.TRIPS * published.matched_percent / 200)
    return [
        (
            "Matches",
            f"Single-hop matches {gap('single-hop', 'matched_percent', '')}, and 3(1,2,3)"
            f" {gap('3(1,2,3)', 'matched_percent', '')}. The first reflects the trips alone. The"
            " second also depends on rules that the paper leaves open: it states neither seats nor"
            " a deadline. Here a car has one seat, which is sold again on each leg, and the"
            " deadline is generous, so a rider takes even a slow itinerary.",
        ),
        (
            "Miles and driving time",
            f"In 1(3), miles change by {gap('1(3)', 'miles_percent')} and driving time by"
            f" {gap('1(3)', 'driving_percent')}. Both are a balance: each match takes a car off the"
            " road, and each extra leg is a detour whose length depends on how the stops lie."
            " Where travel times include parking and walking, as a travel model's do, a driver pays"
            " them again on every leg. The paper does not say whether its drivers did.",
        ),
        (
            "Journey time",
            f"In 3(1,2,3) it changes by {gap('3(1,2,3)', 'journey_percent')}. Every matched rider"
            " adds waits and detours to this total, so it rises with the share matched, and the"
            " last riders to be matched tend to have the slowest itineraries.",
        ),
        (
            "Changes of car",
            f"In 1(3), {changing:.0%} of matched riders change cars, against about"
            f" {their_changing:.0%} by the paper's counts. The search here is exact: it finds an"
            " itinerary whenever one exists, also where an earliest-arrival tree would reach a stop"
            " too early for the cap on waiting. The paper's trees keep one arrival for each stop."
            " In both, 1(1) is all but single-hop: the second car must be announced before the"
            " rider boards the first, and 15 minutes of notice seldom cover a leg and a change.",
        ),
    ]


def _random_day(findings: Findings) -> Point:
    size = min(paper.STUDY1_MATCHES)
    text = f"The paper gives its counts for {size:,} offers, a size that this study did not run."
    if size in findings.sizes:
        matches, legs = (
            fmean(speed.values(findings, size, figure)) for figure in ("matches", "mean_live_legs")
        )
        text = (
            f"At {size:,} offers there are {matches:,.0f} matches against the paper's"
            f" {paper.STUDY1_MATCHES[size]:,}, and {legs:,.0f} live legs against"
            f" {paper.STUDY1_LIVE_LEGS[size]:,}. The generator is rebuilt from the paper's"
            " description, and both counts move with details such as a route's number of calls."
            " A full leg also counts as live here until it departs, as a cancellation may free it,"
            " whereas the paper removes it."
        )
    return "The random day", text


def _speed_ups(findings: Findings) -> Point:
    size = paper.STUDY1_SPEEDUP_SIZE
    size = size if size in findings.sizes else findings.sizes[-1]
    whole, adding, removing = (speed.speed_up(findings, size, p, "dynamic") for p in speed.PARTS)
    theirs = ", ".join(f"{paper.STUDY1_SPEEDUPS[part]}×" for part in speed.PARTS)
    return (
        "Speed-ups",
        f"At {size:,} offers, dynamic runs at {whole:.1f}× the speed of recompute overall,"
        f" {adding:.1f}× on adding offers and {removing:.1f}× on removing legs. The paper has"
        f" {theirs} at {paper.STUDY1_SPEEDUP_SIZE:,}. The default runs at"
        f" {speed.speed_up(findings, size, 'seconds', 'default'):.1f}× overall. A ratio here"
        " includes work that is the same for all strategies, such as checking commands and the"
        " exact search, and it compares two compiled programs where the paper compared two in Java."
        " Runs share the machine with each other, which adds noise.",
    )
