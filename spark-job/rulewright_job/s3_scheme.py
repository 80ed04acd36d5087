"""Makes `s3://` work on a Spark that knows only `s3a://`, as plain Hadoop does. EMR and Glue have their own."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

from pyspark.sql import SparkSession

from .protocol import Plan

_SETTING = "fs.s3.impl"
_S3A = "org.apache.hadoop.fs.s3a.S3AFileSystem"


def map_in_driver(spark: SparkSession) -> None:
    """For a session whose JVM is in this process."""
    jvm: Any = spark._jvm
    hadoop = spark.sparkContext._jsc.hadoopConfiguration()
    try:
        jvm.org.apache.hadoop.fs.FileSystem.getFileSystemClass("s3", hadoop)
    except Exception:
        hadoop.set(_SETTING, _S3A)


def map_on_server(spark: SparkSession, plan: Plan, folders: Sequence[str]) -> None:
    """For Spark Connect, where the only way to learn what the server knows is to try one of the plan's buckets."""
    bucket = re.search(r'"(s3://[\w.-]+)/', json.dumps([folders, _files_in(plan)]))
    if bucket is None:
        return
    try:
        spark.read.format("binaryFile").load(f"{bucket[1]}/_rulewright-probe").inputFiles()
    except Exception as error:
        if "No FileSystem for scheme" in str(error):
            spark.conf.set(_SETTING, _S3A)


def _files_in(value: object) -> list[object]:
    """Whatever stands under a key `files`, at any depth."""
    if isinstance(value, dict):
        return [value.get("files"), *_files_in([each for key, each in value.items() if key != "files"])]
    if isinstance(value, list):
        return [file for item in value for file in _files_in(item)]
    return []
