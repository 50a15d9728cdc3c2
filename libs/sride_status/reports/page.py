"""The operator's report as one page, which needs no other file and runs no script."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from html import escape
from importlib.resources import files

from sride_status.languages.language import Language
from sride_status.reports.report import RideReport, Totals

_STYLE = files(__package__).joinpath("page.css").read_text()
_MOST_BARS = 62
_MOST_STOPS = 15
_WORDS = {"reported": "Reported rides", "assumed": "Assumed rides", "unserved": "Unserved"}
# A bar's label, and the count of each of its parts.
_Bar = tuple[str, Mapping[str, int]]


def report_page(report: RideReport, region: str) -> str:
    title, dates = escape(f"Rides in {region}"), f"{report.first} to {report.last}"
    body = _body(report) if report.total.requests else "<p>No request ended on these dates.</p>"
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}, {dates}</title><style>{_STYLE}</style>"
        f"<main><h1>{title} <small>{dates}</small></h1>{body}</main></html>"
    )


def _body(report: RideReport) -> str:
    figures = _figures(report.total)
    tiles = "".join(
        f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items()
    )
    hours: list[_Bar] = [
        (f"{h}:00", {"unserved": n}) for h, n in enumerate(report.unserved_by_hour)
    ]
    places = [
        (place.name, f"{place.unserved:,}") for place in report.unserved_by_stop[:_MOST_STOPS]
    ]
    rest = report.total.unserved - sum(p.unserved for p in report.unserved_by_stop[:_MOST_STOPS])
    groups = [(each.group or "", *_figures(each, report.total).values()) for each in report.groups]
    by_group = _table("Figures by group", ["Group", *figures], groups) if groups else ""
    few = f"fewer than {report.smallest_group} riders"
    hidden = f"Groups not shown, so that none with {few} can be told: {report.hidden_groups}."
    unserved = (
        "<h2>When riders went unserved</h2>"
        + _plot("By the hour from which they could leave", hours)
        + "<h2>Where they were</h2>"
        + _table(
            "Unserved riders by stop", ["Stop", "Unserved"], [*places, ("Elsewhere", f"{rest:,}")]
        )
        + f"<p>A stop with {few} counts as elsewhere.</p>"
    )
    return (
        f"<dl>{tiles}</dl>"
        "<p>A ride is <b>reported</b> if its drivers said that the rider was aboard, and else"
        " <b>assumed</b> from the plan. <b>Driving avoided</b> is what each served request would"
        " have driven in a car of its own, less the drivers' detours. It overstates the saving"
        " where riders would have taken a bus. CO₂ is at"
        f" {report.co2_grams_per_km:g} g a kilometre.</p>"
        f"<h2>Over time</h2>{_plot(*_periods(report))}"
        f"<h2>By group</h2>{by_group}"
        f"<p>{hidden if report.hidden_groups else 'A rider counts in each of their groups.'}</p>"
        f"{unserved if report.total.unserved else ''}"
    )


def _figures(totals: Totals, whole: Totals | None = None) -> dict[str, str]:
    currencies = (whole or totals).fares
    return {
        "People": f"{totals.people:,}",
        "Requests": f"{totals.requests:,}",
        "Reported rides": f"{totals.reported:,}",
        "Assumed rides": f"{totals.assumed:,}",
        "Unserved": f"{totals.unserved:,}",
        "No-shows": f"{totals.no_shows:,}",
        "Distance shared": f"{totals.shared_meters / 1000:,.1f} km",
        "Driving avoided": f"{totals.avoided_meters / 1000:,.1f} km",
        "CO₂ avoided": f"{totals.avoided_co2_grams / 1000:,.1f} kg",
    } | {f"Fares, {each}": Language().money(totals.fares.get(each, 0), each) for each in currencies}


def _periods(report: RideReport) -> tuple[str, list[_Bar]]:
    """By day, or by month where the days would be too many to see."""
    first, last = (date.fromisoformat(day.date) for day in (report.days[0], report.days[-1]))
    dates = [str(first + timedelta(days)) for days in range((last - first).days + 1)]
    part = slice(5, 10) if len(dates) <= _MOST_BARS else slice(7)
    bars = {each[part]: dict.fromkeys(_WORDS, 0) for each in dates}
    for day in report.days:
        for name in _WORDS:
            bars[day.date[part]][name] += getattr(day, name)
    return f"Requests by {'day' if len(dates) <= _MOST_BARS else 'month'}", [*bars.items()]


def _plot(title: str, bars: Sequence[_Bar]) -> str:
    """Stacked bars, with the same figures as a table below them."""
    most, names = max(sum(parts.values()) for _, parts in bars) or 1, [*bars[0][1]]
    columns, every = [], -(-len(bars) // 6)
    for index, (label, parts) in enumerate(bars):
        stack = "".join(
            f'<i class="{name}" style="height:{100 * count / most:.1f}%"></i>'
            for name, count in parts.items()
        )
        mark = f"<span>{label}</span>" if index % every == 0 else ""
        columns.append(f'<div title="{label}: {sum(parts.values()):,}">{stack}{mark}</div>')
    key = "".join(f'<span><i class="{name}"></i>{_WORDS[name]}</span>' for name in names)
    rows = [(label, *(f"{count:,}" for count in parts.values())) for label, parts in bars]
    table = _table(title, ["When", *(_WORDS[name] for name in names)], rows)
    return (
        f'<figure><figcaption>{title}{key}</figcaption><div class="bars" aria-hidden="true">'
        f"<b>{most:,}</b>{''.join(columns)}</div>"
        f"<details><summary>As a table</summary>{table}</details></figure>"
    )


def _table(title: str, names: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(f'<th scope="col">{name}</th>' for name in names)
    body = ""
    for first, *rest in rows:
        cells = "".join(f"<td>{cell}</td>" for cell in rest)
        body += f'<tr><th scope="row">{escape(first)}</th>{cells}</tr>'
    scrolls = f'class="table" tabindex="0" role="region" aria-label="{title}"'
    return (
        f"<div {scrolls}><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
