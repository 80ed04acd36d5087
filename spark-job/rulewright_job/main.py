"""Reads a task, carries it out on each of its plans, and writes a report. A failure is data in that report."""

from __future__ import annotations

import argparse
import platform
import traceback
from collections.abc import Sequence

from pyspark.sql import SparkSession

from .documents import read_document, write_document
from .errors import reason_for
from .protocol import Plan, Refused, Result, Task
from .tasks import TASKS


def main(arguments: Sequence[str]) -> None:
    # Some platforms add arguments of their own.
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--task", required=True)
    task: Task = read_document(parser.parse_known_args(arguments)[0].task)
    plans: list[Plan] = [read_document(work["plan"]) for work in task["work"]]

    # Python functions get their timestamps in the zone of the process that calls them.
    zone = plans[0]["settings"]["spark.sql.session.timeZone"]
    spark = SparkSession.builder.appName("rulewright").config("spark.executorEnv.TZ", zone).getOrCreate()
    outcomes = [_attempt(spark, task["kind"], plan, work["folder"]) for plan, work in zip(plans, task["work"])]
    engine = {"spark": spark.version, "python": platform.python_version()}
    write_document(task["report"], {"engine": engine, "outcomes": outcomes})


def _attempt(spark: SparkSession, kind: str, plan: Plan, folder: str) -> Result:
    try:
        for name, value in plan["settings"].items():
            spark.conf.set(name, value)
        return {"kind": "done", "result": TASKS[kind](spark, plan, folder)}
    except Refused as refusal:
        return {"kind": "refused", "problems": refusal.problems}
    except Exception as error:
        traceback.print_exc()
        return {"kind": "crashed", "message": reason_for(error)}
