"""The operator's report, and the statement of fares."""

import datetime
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal

from fastapi import FastAPI, Query, Request, Response

from sride_ingest.access import Caller
from sride_ingest.api_state import REGION, ApiState, Name, json_response
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.schemas import operation
from sride_status.history import PastRequest
from sride_status.reports.page import report_page
from sride_status.reports.report import CO2_GRAMS_PER_KM, RideReport, ride_report
from sride_status.reports.statement import PersonMonth, Statement, StatementLine, statement
from sride_status.reports.tables import ReportTable, report_csv, rows_csv

_DAYS_BY_DEFAULT = 30
_PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
First = Annotated[datetime.date | None, Query(description="By default, 30 days up to `last`.")]
Last = Annotated[datetime.date | None, Query(description="A local date. Today, unless given.")]
Factor = Annotated[float, Query(ge=0, le=10_000, description="From a car's tailpipe.")]
Month = Annotated[
    str | None, Query(pattern=r"^\d{4}-(0[1-9]|1[012])$", description="This one, unless given.")
]


def add_report_routes(app: FastAPI, api: ApiState) -> None:
    @app.get(
        REGION + "/report", **operation("get_report", "RideReport", also=("text/csv", "text/html"))
    )
    async def report(
        request: Request,
        name: Name,
        first: First = None,
        last: Last = None,
        co2_grams_per_km: Factor = CO2_GRAMS_PER_KM,
        format: Literal["json", "csv", "html"] = "json",
        table: ReportTable = "groups",
    ) -> Response:
        """What came of the caller's requests that have ended. CSV has one `table` of it."""
        caller, context, _ = api.authorize(request, "read", name)
        found = await api.scan(
            caller, partial(_report, caller, context, first, last, co2_grams_per_km)
        )
        if format == "html":
            page = report_page(found, context.registration.name)
            return Response(
                page, headers={"Content-Security-Policy": _PAGE_POLICY}, media_type="text/html"
            )
        if format == "csv":
            return _download(report_csv(found, table), f"{table}-{found.first}-{found.last}")
        return json_response(found)

    @app.get(REGION + "/statement", **operation("get_statement", "Statement", also=("text/csv",)))
    async def month_statement(
        request: Request,
        name: Name,
        month: Month = None,
        person: str | None = None,
        format: Literal["json", "csv"] = "json",
        table: Literal["people", "lines"] = "people",
    ) -> Response:
        """The hops that the caller's persons rode and drove in a month, and their fares."""
        caller, context, _ = api.authorize(request, "read", name)
        month, found = await api.scan(caller, partial(_statement, caller, context, month, person))
        if format == "json":
            return json_response(found)
        if table == "people":
            return _download(rows_csv(PersonMonth, found.people), f"statement-{month}")
        return _download(rows_csv(StatementLine, found.lines), f"statement-lines-{month}")


def _report(
    caller: Caller,
    context: RegionContext,
    first: datetime.date | None,
    last: datetime.date | None,
    co2_grams_per_km: float,
) -> RideReport:
    last = last or datetime.date.fromisoformat(_today(context))
    first = first or datetime.date.fromordinal(max(1, last.toordinal() - _DAYS_BY_DEFAULT + 1))
    if first > last:
        raise Problem(422, f"first: is after last, {last}")
    dates, presenter = (str(first), str(last)), context.presenter
    own = (past for past in _past(context, *dates) if caller.owns(past.client))
    return ride_report(own, dates, co2_grams_per_km, presenter.zone, presenter.name)


def _statement(
    caller: Caller, context: RegionContext, month: str | None, person: str | None
) -> tuple[str, Statement]:
    def wanted(client: str | None, name: str) -> bool:
        return caller.owns(client) and person in (None, name)

    month = month or _today(context)[:7]
    found = statement(_past(context, month, f"{month}-31"), wanted, context.presenter.name)
    return month, Statement(found.people, [caller.ids.shown_in(h, "trip") for h in found.lines])


def _today(context: RegionContext) -> str:
    return context.presenter.local(context.now())[:10]


def _past(context: RegionContext, first: str, last: str) -> Iterator[PastRequest]:
    if not context.statuses.head().report_days:
        raise Problem(404, "no rides are kept for reports. Give the notifier --report-days")
    return context.statuses.past_requests(first, last)


def _download(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(content, headers=headers, media_type="text/csv")
