"""What the job can be asked to do with a plan."""

from __future__ import annotations

import json
from typing import Any, Callable

from pyspark.sql import Row, SparkSession

from .evaluator import apply_to_lines
from .frames import as_json, quoted, read_lines, read_rows, with_layers
from .protocol import Plan, Result
from .query import query
from .run import run
from .sail import with_nulls


def analyze(spark: SparkSession, plan: Plan, _folder: str) -> Result:
    """Everything that a run does before it reads a row."""
    apply_to_lines(read_lines(spark, plan["source"]), plan, plan["source"])
    return {}


def preview(spark: SparkSession, plan: Plan, _folder: str) -> Result:
    """Gives back the rows of one small file, in their order, instead of writing them."""
    result = apply_to_lines(read_lines(spark, plan["source"]), plan, plan["source"]).drop(plan["outcomeColumn"])
    checks = plan["audit"]["checks"]
    shown = [as_json([quoted(name) for name in result.columns]), *(check["passed"] for check in checks)]
    rows = with_layers(result, plan["audit"]["layers"]).selectExpr(*shown).collect()
    if plan["engine"] == "sail":
        rows = [Row(json.dumps(with_nulls(json.loads(text), result.schema)), *verdicts) for text, *verdicts in rows]
    return {
        "rows": [
            {"json": text, "failedChecks": [check["name"] for check, passed in zip(checks, verdicts) if not passed]}
            for text, *verdicts in rows
        ]
    }


def export(spark: SparkSession, plan: Plan, folder: str) -> Result:
    read_rows(spark, plan["source"]).selectExpr(*plan["result"]).write.parquet(folder)
    return {}


TASKS: dict[str, Callable[[SparkSession, Any, str], Result]] = {
    "run": run,
    "analyze": analyze,
    "preview": preview,
    "export": export,
    "query": query,
}
