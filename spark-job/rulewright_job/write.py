"""One pass over the input and one write, with the counts that are gathered on the way."""

from __future__ import annotations

from pyspark.sql import SparkSession
from pyspark.sql.types import StructType

from .counters import Observer, RowCounter, Tap, whole_sum
from .frames import read_lines, rows_of, with_layers
from .protocol import Plan, Result
from .rules import apply_rules


def write_and_count(spark: SparkSession, plan: Plan, folder: str) -> tuple[StructType, Result]:
    """Gives the columns of the output, and the counts."""
    source = plan["source"]
    counting = plan["counted"]
    outcome = plan["outcomeColumn"]
    counter: RowCounter = Tap() if plan["engine"] == "sail" else Observer()
    of_lines = {"input": source["isRecord"], "skipped": f"NOT {source['isRecord']}"}
    rows = rows_of(counter.over(read_lines(spark, source), of_lines), source)

    extended = plan.copy()
    extended["apply"] = [*plan["apply"], source["again"]] if source.get("again") else plan["apply"]
    extended["result"] = [*plan["result"], *counting["select"]]
    summed = {f"_rw_{name}": sql for name, sql in counting["sums"].items()}
    result = with_layers(apply_rules(spark, rows, extended), [list(summed.items())])
    result = counter.over(result, counting["counts"], list(summed))
    codec = plan["settings"]["spark.sql.parquet.compression.codec"].replace("none", "uncompressed")
    result.write.partitionBy(outcome, *plan["partitionBy"]).parquet(folder, compression=codec)

    totals = counter.totals()
    counts = {name: totals.get(name, 0) for name in (*of_lines, *counting["counts"])}
    return result.drop(outcome).schema, {
        **counts,
        **{name: whole_sum(f"_rw_{name}", totals) for name in counting["sums"]},
    }
