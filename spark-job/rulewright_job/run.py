"""The main task: one pass over the input, one write, and a fresh read of what was written."""

from __future__ import annotations

import json

from pyspark.sql import Column, DataFrame, Observation, SparkSession
from pyspark.sql.functions import col, expr

from .frames import as_json, literal_path, read_records, with_layers
from .protocol import Audit, Plan, Result
from .rules import apply_rules
from .widening import type_sql

SAMPLES = 5
MOST_REASONS = 20


def run(spark: SparkSession, plan: Plan, folder: str) -> Result:
    reading, writing = Observation("reading"), Observation("writing")
    records = read_records(spark, plan["source"]).observe(reading, expr("count(1) AS input"))
    result = apply_rules(spark, records, plan)
    outcome = plan["outcomeColumn"]
    result.observe(writing, *_named(plan["counted"])).write.partitionBy(outcome).parquet(f"{folder}/rows")
    counted = {**reading.get, **writing.get}

    schema = result.drop(outcome).schema
    output, parted = (f"{folder}/rows/{outcome}={name}" for name in ("output", "rejected"))
    if counted["output"] == 0:
        # Readers of an empty result still need its columns.
        spark.createDataFrame([], schema).coalesce(1).write.parquet(output)
    rejected = None
    if counted["rejected"] > 0:
        parted_rows = spark.read.schema(schema).parquet(literal_path(parted))
        rejected = _set_apart(parted_rows.selectExpr(*plan["rejected"]), f"{folder}/rejected")
    return {
        "columns": [{"name": field.name, "type": type_sql(field.dataType)} for field in schema],
        "counted": counted,
        "output": _read_back(spark.read.schema(schema).parquet(literal_path(output)), output, plan["audit"]),
        "rejected": rejected,
    }


def _named(aggregates: dict[str, str]) -> list[Column]:
    return [expr(sql).alias(name) for name, sql in aggregates.items()]


def _read_back(rows: DataFrame, folder: str, audit: Audit) -> Result:
    checked = with_layers(rows, audit["layers"])
    failures = {check["passed"]: f"count_if(NOT {check['passed']})" for check in audit["checks"]}
    totals = checked.agg(*_named({**audit["aggregates"], **failures})).collect()[0]
    firings = rows.selectExpr(f"inline({audit['firings']})").groupBy("position", "rule").count().collect()
    checks = [
        {
            "name": check["name"],
            "failed": totals[check["passed"]],
            "samples": _samples(checked.where(~col(check["passed"])), check["shown"])
            if totals[check["passed"]]
            else [],
        }
        for check in audit["checks"]
    ]
    return {
        **_files(rows, folder),
        **{name: totals[name] for name in audit["aggregates"]},
        "firings": [row.asDict() for row in firings],
        "checks": checks,
    }


def _set_apart(rejected: DataFrame, folder: str) -> Result:
    """Rejected rows share the one write, and so the output's columns. This gives them those of the input."""
    rejected.write.parquet(folder)
    rows = rejected.sparkSession.read.schema(rejected.schema).parquet(literal_path(folder))
    reasons = rows.groupBy(*(col(f"_{part}").alias(part) for part in ("rule", "cause", "message"))).count()
    commonest = reasons.orderBy(col("count").desc(), "rule", "message").limit(MOST_REASONS)
    return {
        **_files(rows, folder),
        "rows": rows.count(),
        "reasons": [row.asDict() for row in commonest.collect()],
        "samples": _samples(rows, ["*"]),
    }


def _files(rows: DataFrame, folder: str) -> Result:
    return {"folder": folder, "files": sorted(uri.rpartition("/")[2] for uri in rows.inputFiles())}


def _samples(rows: DataFrame, shown: list[str]) -> list[Result]:
    return [json.loads(text) for (text,) in rows.selectExpr(as_json(shown)).limit(SAMPLES).collect()]
