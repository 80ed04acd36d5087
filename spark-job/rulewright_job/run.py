"""The main task: the one write, and then a fresh read of what was written."""

from __future__ import annotations

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.parse import unquote

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import col, expr
from pyspark.sql.types import StructType

from .counters import partial_sums, whole_sum
from .documents import is_remote, streamed_sha256
from .frames import as_json, literal_path, named, with_layers, with_settings
from .protocol import Audit, Copy, Firings, Plan, Result
from .reports import report_on
from .sail import with_nulls
from .sparks_write import folder_of
from .splice import Copied
from .text import columns_with_formulas, write_text
from .widening import type_sql
from .write import write_and_count

SAMPLES = 5
MAX_REASONS = 20
MAX_SAMPLE_ADDITIONS = 200
MAX_SAMPLE_ADDITION_CHARS = 100_000
# Spark holds a file in memory to hash it. A larger one is streamed through the driver.
MAX_HASHED_BYTES = 256 * 2**20
STREAMS_AT_ONCE = 8
FILES_PER_REDUCER = 100


def run(spark: SparkSession, plan: Plan, folder: str) -> Result:
    schema, counted, copied, evaluator = write_and_count(spark, plan, f"{folder}/rows")
    output = folder_of("output", plan, f"{folder}/rows")
    parted = folder_of("rejected", plan, f"{folder}/rows")
    is_empty = counted["output"] == 0
    if is_empty:
        # Readers of an empty result still need its columns.
        spark.createDataFrame([], schema).coalesce(1).write.parquet(output)
    rejected = None
    if counted["rejected"] > 0:
        rejected = _set_apart(_read(spark, schema, parted).selectExpr(*plan["rejected"]), f"{folder}/rejected")
    rows = _read(spark, schema, output)
    read_back = _read_back(rows, output, plan["audit"], copied)
    copies = {name: _derive(rows, copy, f"{folder}/{name}", is_empty) for name, copy in plan["copies"].items()}
    if plan["hashFiles"]:
        for part in filter(None, [read_back, rejected, *copies.values()]):
            part["hashes"] = _hashes(spark, part["folder"])
    return {
        "columns": [{"name": field.name, "type": type_sql(field.dataType)} for field in schema],
        "evaluator": {**evaluator, "copiedColumns": copied.columns if copied else []},
        "counted": counted,
        "output": read_back,
        "rejected": rejected,
        "copies": copies,
    }


def _read(spark: SparkSession, schema: StructType, folder: str) -> DataFrame:
    return spark.read.schema(schema).parquet(literal_path(folder))


def _derive(rows: DataFrame, copy: Copy, folder: str, is_empty: bool) -> Result:
    spark = rows.sparkSession
    for name, value in copy["settings"].items():
        spark.conf.set(name, value)
    derived = with_layers(rows, copy["layers"]).selectExpr(*copy["select"])
    # With no rows there would be no partition, and so no file to hold the columns.
    partition_by = [] if is_empty else copy["partitionBy"]
    if "text" in copy:
        written = write_text(derived, copy["text"], folder, partition_by)
    else:
        derived.write.partitionBy(*partition_by).parquet(folder)
        written = _read(spark, derived.schema, folder)
    is_unguarded_csv = "text" in copy and copy["text"]["format"] == "csv" and not copy["text"]["forSpreadsheets"]
    formulas = columns_with_formulas(derived, partition_by) if is_unguarded_csv else []
    return {**_files(written, folder), "rows": written.count(), "formulas": formulas}


def _read_back(rows: DataFrame, folder: str, audit: Audit, copied: Copied | None) -> Result:
    checked = with_layers(rows, audit["layers"])
    sums = {"hash": audit["hash"]}
    if copied:
        sums["copied"] = "_rw_copied"
        checked = with_layers(checked, [[(sums["copied"], copied.sum_term(audit["hash"]))]])
    sum_parts = {name: sql for column in sums.values() for name, sql in partial_sums(column).items()}
    failures = {check["passed"]: f"count_if(NOT {check['passed']})" for check in audit["checks"]}
    measures = {f"_rw_measure{at}": sql for at, (_, sql) in enumerate(audit["measures"])}
    aggregates = {"rows": "count(1)", **sum_parts, **failures, **measures}
    files = _files(rows, folder)
    spark = rows.sparkSession
    settings = {} if is_remote(spark) else _for_few_groups(len(files["files"]))
    # Side by side, each is planned while another runs, and no core waits for a last task.
    with with_settings(spark, settings), ThreadPoolExecutor() as pool:
        comparing = pool.submit(copied.compare if copied else list)
        counting = pool.submit(_firings, rows, audit["firings"])
        summing = pool.submit(lambda: checked.agg(*named(aggregates)).collect()[0].asDict())
        # A damaged page may fail all three, and the first names it.
        miscopied = comparing.result()
        firings = counting.result()
        totals = summing.result()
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
        **files,
        "rows": totals["rows"],
        **{name: whole_sum(column, totals) for name, column in sums.items()},
        **firings,
        "miscopied": miscopied,
        "checks": checks,
        "reports": [report_on(checked, report) for report in audit["reports"]],
        "measures": [[key, totals[name]] for (key, _), name in zip(audit["measures"], measures)],
    }


def _for_few_groups(files: int) -> dict[str, str]:
    """Otherwise each task writes 200 pieces, and the query is planned again for each of its stages."""
    return {"spark.sql.adaptive.enabled": "false", "spark.sql.shuffle.partitions": str(1 + files // FILES_PER_REDUCER)}


def _firings(rows: DataFrame, firings: Firings) -> Result:
    lists = rows.selectExpr(f"{firings['of']} AS fired", "1L AS times")
    if firings["areAlike"]:
        lists = lists.groupBy("fired").agg(expr("count(1) AS times"))
    each = lists.selectExpr("fired", "times", "posexplode(fired) AS (place, position)")
    sums = named({"count": "sum(times)", "breaches": f"sum(if({firings['breaches']}, times, 0L))"})
    found = each.groupBy("position").agg(*sums).collect()
    return {
        "firings": [{"position": position, "count": count} for position, count, _ in found],
        "cascadeBreaches": sum(breaches for _, _, breaches in found),
    }


def _set_apart(rejected: DataFrame, folder: str) -> Result:
    """Rejected rows share the one write, and so the output's columns. This gives them those of the input."""
    rejected.write.parquet(folder)
    rows = _read(rejected.sparkSession, rejected.schema, folder)
    reasons = rows.groupBy(*(col(f"_{part}").alias(part) for part in ("rule", "cause", "message"))).count()
    commonest = reasons.orderBy(col("count").desc(), "rule", "message").limit(MAX_REASONS).collect()
    may_have_unreadable = len(commonest) == MAX_REASONS or any(row["cause"] == "unreadable" for row in commonest)
    return {
        **_files(rows, folder),
        "rows": rows.count(),
        "reasons": [row.asDict() for row in commonest],
        "samples": _samples(rows, ["*"]),
        "unreadable": _unreadable(rows) if may_have_unreadable else [],
    }


def _unreadable(rejected: DataFrame) -> list[Result]:
    """A record of each shape for each message, for the worker to learn from."""
    shape = r"regexp_replace(regexp_replace(_record, r'\d+', '0'), r'\p{L}+', 'a')"
    kinds = (
        rejected.where(f"_cause = 'unreadable' AND length(_record) <= {MAX_SAMPLE_ADDITION_CHARS}")
        .groupBy("_message", expr(f"xxhash64(json_object_keys(_record), {shape}) AS shape"))
        .agg(expr("min(struct(_record, _file)) AS example"))
        .selectExpr("*", "row_number() OVER (PARTITION BY _message ORDER BY shape) AS place")
    )
    chosen = kinds.where(f"place <= {MAX_SAMPLE_ADDITIONS}").orderBy("place", "_message").limit(MAX_SAMPLE_ADDITIONS)
    shown = chosen.selectExpr("example._file AS file", "_message AS message", "example._record AS text")
    return [row.asDict() for row in shown.collect()]


def _files(rows: DataFrame, folder: str) -> Result:
    return {"folder": folder, "files": sorted(_name_within(folder, uri) for uri in rows.inputFiles())}


def _hashes(spark: SparkSession, folder: str) -> dict[str, str]:
    files = spark.read.format("binaryFile").option("recursiveFileLookup", "true").load(literal_path(folder))
    hashed = files.where(f"length <= {MAX_HASHED_BYTES}").selectExpr("_metadata.file_path", "sha2(content, 256)")
    digests = {_name_within(folder, uri): digest for uri, digest in hashed.collect()}
    # Over Spark Connect there is no JVM at hand, and the worker hashes what is left.
    if not is_remote(spark):
        large = [uri for uri in files.inputFiles() if _name_within(folder, uri) not in digests]
        with ThreadPoolExecutor(STREAMS_AT_ONCE) as pool:
            for uri, digest in zip(large, pool.map(partial(streamed_sha256, spark), large)):
                digests[_name_within(folder, uri)] = digest
    return digests


def _name_within(folder: str, uri: str) -> str:
    # Spark gives URIs in a form of its own, so only the last folders of ours are sure to be found in them.
    return unquote(uri).rpartition("/" + "/".join(folder.split("/")[-2:]) + "/")[2]


def _samples(rows: DataFrame, shown: list[str]) -> list[Result]:
    some = rows.selectExpr(*shown).limit(SAMPLES)
    return [with_nulls(json.loads(text), some.schema) for (text,) in some.selectExpr(as_json(["*"])).collect()]
