"""Reads a task, carries it out on each of its plans, and writes a report. A failure is data in that report."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Sequence

from pyspark.sql import SparkSession

from .documents import is_remote, read_document, write_document
from .errors import failure_of, is_infrastructure
from .frames import with_settings
from .inbox import tasks_in
from .launch import parse_launch, start_session
from .protocol import PLAN_VERSION, REPORT_VERSION, TASK_VERSION, Plan, Refused, Result, Task
from .s3_scheme import map_on_server
from .tasks import TASKS


def main(arguments: Sequence[str]) -> None:
    options, _ = parse_launch(arguments)
    spark, engine = start_session(options)
    task = _within(read_document(spark, options.task, TASK_VERSION), options.instance)
    for each in tasks_in(spark, task["inbox"]) if "inbox" in task else [task]:
        _carry_out(spark, each, engine)
    if options.engine == "sail":
        # Nothing is left to save, and an orderly shutdown is a tenth of a small run.
        sys.stderr.flush()
        os._exit(0)


def _carry_out(spark: SparkSession, task: Task, engine: dict[str, str]) -> None:
    plans: list[Plan] = [read_document(spark, work["plan"], PLAN_VERSION) for work in task["work"]]
    outcomes = [_attempt(spark, task["kind"], plan, work["folder"]) for plan, work in zip(plans, task["work"])]
    report = {"engine": {**engine, "spark": spark.version}, "outcomes": outcomes}
    write_document(spark, task["report"], REPORT_VERSION, report)


def _within(task: Task, instance: str | None) -> Task:
    if instance is not None:
        folder, _, name = task["report"].rpartition("/")
        task["report"] = f"{folder}/{instance}/{name}"
        for work in task["work"]:
            work["folder"] += f"/{instance}"
    return task


def _attempt(spark: SparkSession, kind: str, plan: Plan, folder: str) -> Result:
    try:
        with with_settings(spark, plan["settings"]):
            if is_remote(spark):
                map_on_server(spark, plan, [folder])
            return {"kind": "done", "result": TASKS[kind](spark, plan, folder)}
    except Refused as refusal:
        return {"kind": "refused", "problems": refusal.problems, "frame": refusal.frame}
    except Exception as error:
        traceback.print_exc()
        return {"kind": "crashed", "message": failure_of(error), "infrastructure": is_infrastructure(error)}
