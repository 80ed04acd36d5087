"""The Spark jobs that Rulewright is measured against, and the one that sums up what each has written."""

from __future__ import annotations

import importlib
import json
import runpy
import sys
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import udf

Task = dict[str, Any]


def read_with_schema(spark: SparkSession, task: Task) -> DataFrame:
    return spark.read.csv(task["input"], schema=task["schema"], header=True)


def floor(spark: SparkSession, task: Task) -> None:
    is_parquet = task["input"].endswith(".parquet")
    rows = spark.read.parquet(task["input"]) if is_parquet else read_with_schema(spark, task)
    rows.write.parquet(f"{task['output']}/result")


def stickler(spark: SparkSession, task: Task) -> None:
    engine = importlib.import_module("stickler.engine")
    functions = runpy.run_path(task["functions"])["udfs_dict"] if "functions" in task else {}
    rules = engine.RulesConfig(**json.loads(Path(task["rules"]).read_text()))
    rows = spark.read.csv(task["input"], header=True, inferSchema=True)
    result, history = engine.RuleEngine(rules, functions).apply_rules(rows)
    result.write.parquet(f"{task['output']}/result")
    history.write.parquet(f"{task['output']}/history")


def gorules(spark: SparkSession, task: Task) -> None:
    graph = Path(task["rules"]).read_text()

    def days(age: int, service: int) -> int:
        zen: Any = sys.modules.get("zen") or importlib.import_module("zen")
        # The module outlives a task, so each worker compiles the graph once.
        if not hasattr(zen, "compiled"):
            zen.compiled = zen.ZenEngine().create_decision(zen.ZenDecisionContent(graph))
        return int(zen.compiled.evaluate({"age": age, "service": service})["result"]["days"])

    rows = read_with_schema(spark, task)
    rows.withColumn("days", udf(days, "int")("age", "service")).write.parquet(f"{task['output']}/result")


def digests(spark: SparkSession, task: Task) -> None:
    """As `digestOf` in reference.mjs."""
    found = []
    for result in task["results"]:
        thousandths = [f"floor({column} * 1000D)" for column in result["columns"]]
        sums = [f"sum({value} * {weight})" for value in thousandths for weight in ("1", f"({result['weight']} + 1)")]
        found.append(list(spark.read.parquet(result["folder"]).selectExpr("count(1)", *sums).collect()[0]))
    Path(task["output"]).write_text(json.dumps(found))


if __name__ == "__main__":
    given = json.loads(sys.argv[-1])
    jobs = {job.__name__: job for job in (floor, stickler, gorules, digests)}
    jobs[given["job"]](SparkSession.builder.getOrCreate(), given)
