"""Holds the kernel against the SQL form, on rules and rows that use each of its parts."""

from __future__ import annotations

import json

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import array, explode, lit

from .frames import as_json, rows_of, with_layers, with_settings
from .kernel_jar import KernelJar
from .kernel_sources import SELF_CHECK
from .program import Program
from .protocol import Plan
from .rules import apply_in_sql


def disagreement(spark: SparkSession, jar: KernelJar) -> str | None:
    check = json.loads(SELF_CHECK)
    plan: Plan = check["plan"]
    source = plan["source"]
    given = explode(array(*(lit(line) for line in check["lines"]))).alias(plan["kernel"]["csv"]["raw"])
    with with_settings(spark, {"spark.sql.codegen.wholeStage": "false"}):
        lines = with_layers(spark.range(0, 1, 1, 1).select(given), source["parts"][0]["layers"])
        expected = _texts(apply_in_sql(rows_of(lines, source), plan))
        program = Program(jar.new_kernel(), lines, plan, source)
        program.compile()
        found = _texts(program.select(program.columns))
    if len(found) != len(expected):
        return f"it gave {len(found)} rows for {len(expected)}"
    differing = [number for number, pair in enumerate(zip(found, expected), start=1) if pair[0] != pair[1]]
    return f"row {differing[0]} came out differently" if differing else None


def _texts(rows: DataFrame) -> list[str]:
    return [text for (text,) in rows.selectExpr(as_json(["*"])).collect()]
