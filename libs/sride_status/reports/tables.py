"""Reports and statements as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Literal

from msgspec import Struct
from msgspec.structs import astuple

from sride_core.spreadsheets import as_text
from sride_status.reports.report import Day, RideReport, Totals, UnservedPlace

ReportTable = Literal["groups", "days", "hours", "stops"]


def report_csv(report: RideReport, table: ReportTable) -> bytes:
    match table:
        case "groups":
            currencies = [*report.total.fares]
            names = [*Totals.__struct_fields__[:-1], *(f"fares_{each}" for each in currencies)]
            rows = [
                (*astuple(totals)[:-1], *(totals.fares.get(each, 0) for each in currencies))
                for totals in (report.total, *report.groups)
            ]
            return _csv([*names, "co2_grams_per_km"], [(*r, report.co2_grams_per_km) for r in rows])
        case "days":
            return rows_csv(Day, report.days)
        case "hours":
            return _csv(["hour", "unserved"], [*enumerate(report.unserved_by_hour)])
        case "stops":
            elsewhere = UnservedPlace("", "elsewhere", report.unserved_elsewhere)
            return rows_csv(UnservedPlace, [*report.unserved_by_stop, elsewhere])


def rows_csv(kind: type[Struct], rows: Sequence[Struct]) -> bytes:
    return _csv(kind.__struct_fields__, [*map(astuple, rows)])


def _csv(names: Sequence[str], rows: Sequence[Sequence[object]]) -> bytes:
    """Without the mark at its start, Excel does not read a file as UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(names)
    writer.writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode("utf-8-sig")
