"""One pass over the input and one write, with the counts that are gathered on the way."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StructType

from .counters import Observer, RowCounter, Tap, whole_sum
from .evaluator import with_kernel
from .frames import read_lines, rows_of, with_layers
from .kernel_write import KernelWrite
from .progress import PROGRESS_FILE, showing_progress
from .protocol import Choice, Plan, Result
from .rules import apply_in_sql
from .sparks_write import write_by_outcome
from .splice import Copied, may_splice, with_blanks


class Written(NamedTuple):
    schema: StructType
    counted: Result
    copied: Copied | None
    evaluator: Choice


def write_and_count(spark: SparkSession, plan: Plan, folder: str) -> Written:
    progress = f"{folder.rpartition('/')[0]}/{PROGRESS_FILE}"
    lines = read_lines(spark, plan["source"])
    splices = may_splice(lines, plan)
    prepare = partial(KernelWrite, plan=plan, folder=folder, may_splice=splices)
    in_kernel, evaluator = with_kernel(with_blanks(lines) if splices else lines, plan, plan["source"], prepare)
    with showing_progress(spark, progress, in_kernel.rows_done if in_kernel else None):
        if in_kernel is None:
            return Written(*_write_in_sql(lines, plan, folder), None, evaluator)
        return Written(in_kernel.schema, *in_kernel.write(), evaluator)


def _write_in_sql(lines: DataFrame, plan: Plan, folder: str) -> tuple[StructType, Result]:
    source = plan["source"]
    counting = plan["counted"]
    counter: RowCounter = Tap() if plan["engine"] == "sail" else Observer()
    of_lines = {"input": source["isRecord"], "skipped": f"NOT {source['isRecord']}"}
    rows = rows_of(counter.over(lines, of_lines), source)

    extended = plan.copy()
    extended["result"] = [*plan["result"], *counting["select"]]
    summed = {f"_rw_{name}": sql for name, sql in counting["sums"].items()}
    result = with_layers(apply_in_sql(rows, extended), [list(summed.items())])
    result = counter.over(result, counting["counts"], list(summed))
    write_by_outcome(result, plan, folder)

    totals = counter.totals()
    counts = {name: totals.get(name, 0) for name in (*of_lines, *counting["counts"])}
    return result.drop(plan["outcomeColumn"]).schema, {
        **counts,
        **{name: whole_sum(f"_rw_{name}", totals) for name in counting["sums"]},
    }
