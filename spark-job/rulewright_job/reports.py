"""Grouped figures of the output."""

from __future__ import annotations

import json

from pyspark.sql import DataFrame
from pyspark.sql.functions import expr

from .frames import as_json
from .protocol import Report, Result

MAX_GROUPS = 1000


def report_on(rows: DataFrame, report: Report) -> Result:
    figures = {f"_rw_figure{at}": sql for at, sql in enumerate(report["figures"])}
    groups = rows.groupBy(expr(report["unplaced"]).alias("_rw_unplaced"), *report["by"]).agg(
        expr("count(1) AS _rw_rows"), *(expr(sql).alias(name) for name, sql in figures.items())
    )
    # Rows with no group may lie in several, as far as their other keys could be computed.
    first = groups.orderBy("_rw_unplaced", *report["by"]).limit(MAX_GROUPS + 1)
    found = first.selectExpr("_rw_unplaced", "_rw_rows", as_json([*report["by"], *figures])).collect()
    placed = [list(json.loads(text).values()) for is_unplaced, _, text in found if not is_unplaced]
    is_all = len(found) <= MAX_GROUPS
    # A figure that fails on a row is null for its group, so most reports need no second pass.
    may_have_failed = any(None in row[len(report["by"]) :] for row in placed)
    return {
        "rows": placed[:MAX_GROUPS],
        "failed": _failed_rows(rows, report) if may_have_failed else [],
        "complete": len(placed) <= MAX_GROUPS,
        "unplaced": sum(count for is_unplaced, count, _ in found if is_unplaced)
        if is_all
        else rows.where(report["unplaced"]).count(),
    }


def _failed_rows(rows: DataFrame, report: Report) -> list[int]:
    failures = report.get("failures")
    if not failures:
        return []
    placed = rows.where(f"NOT ({report['unplaced']})")
    return list(placed.selectExpr(*failures).collect()[0])
