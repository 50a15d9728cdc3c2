"""What a simulation with transit found, in words."""

from sride_data.wording import counted
from sride_sim.transit import Transit

ACCOUNTING_TEXT = (
    "Buses and trains keep to their timetable, have room for all, and add no miles, as they run"
    " anyway. Walks and waits count as journey time."
)


def served_table(found: Transit) -> list[list[str]]:
    """With its header."""
    groups = {
        "By car": found.by_car,
        "By transit": found.by_transit,
        "By both": found.by_both,
        "By transit, if there were no carpools": found.alone,
    }
    return [
        ["Riders served", "count", "share", "minutes beyond driving", "meters on foot"],
        *(
            [
                label,
                f"{each.count:,}",
                f"{each.percent:.1f}%",
                f"{each.extra_minutes:.0f}" if each.count else "",
                f"{each.walk_meters:,.0f}" if each.count else "",
            ]
            for label, each in groups.items()
        ),
    ]


def transit_notes(found: Transit) -> list[str]:
    idle = f" These feeds do not run then: {', '.join(found.idle_feeds)}." * bool(found.idle_feeds)
    gaps = "Transit alone would serve every rider."
    if found.gaps:
        gaps = (
            f"Transit alone would leave {counted(found.gaps, 'rider')} without a way in time, and"
            f" carpools serve {found.gaps_filled:,} of them ({found.gaps_filled / found.gaps:.0%})."
        )
    more = found.miles_saved_by_carpools
    effect = f"save {more:,.0f} more" if more >= 0 else f"cost {-more:,.0f} of those"
    return [
        f"The timetable is that of {found.date:%A} {found.date}.{idle}",
        gaps,
        f"Transit alone would save {found.miles_saved_by_transit:,.0f} miles of driving, which the"
        f" savings here include. Carpools {effect}.",
    ]
