"""Where the rows of a run go, and Spark's own way of writing them there."""

from __future__ import annotations

from pyspark.sql import DataFrame

from .protocol import Plan


def folder_of(outcome: str, plan: Plan, folder: str) -> str:
    return f"{folder}/{plan['outcomeColumn']}={outcome}"


def write_by_outcome(result: DataFrame, plan: Plan, folder: str) -> None:
    codec = plan["settings"]["spark.sql.parquet.compression.codec"].replace("none", "uncompressed")
    result.write.partitionBy(plan["outcomeColumn"], *plan["partitionBy"]).parquet(folder, compression=codec)
