"""What a runner tells the job on its command line, and the session that follows from it."""

from __future__ import annotations

import argparse
import base64
import json
import os
import platform
import signal
from collections.abc import Sequence

from pyspark.sql import SparkSession

from .documents import is_remote
from .s3_scheme import map_in_driver
from .sail import start_sail


def parse_launch(arguments: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
    """Gives our options, and the arguments that a platform has added."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--task", required=True)
    parser.add_argument("--instance", help="a subfolder to write in, where two copies of the job may run at once")
    parser.add_argument("--session", help="Spark properties, as JSON in base64")
    parser.add_argument("--engine", choices=["spark", "sail"], default="spark")
    return parser.parse_known_args(arguments)


def start_session(options: argparse.Namespace) -> tuple[SparkSession, dict[str, str]]:
    """Gives the session, and what a report says of the engine."""
    engine = {"name": options.engine, "python": platform.python_version()}
    if options.engine == "sail":
        spark, engine["sail"] = start_sail()
    else:
        properties = json.loads(base64.b64decode(options.session)) if options.session else {}
        spark = SparkSession.builder.config(map=properties).getOrCreate()
    if is_remote(spark):
        _interrupt_on_termination(spark)
    else:
        map_in_driver(spark)
    return spark, engine


def _interrupt_on_termination(spark: SparkSession) -> None:
    """A server goes on with a query whose client has gone."""

    def interrupt(*_: object) -> None:
        try:
            spark.interruptAll()
        finally:
            os._exit(128 + signal.SIGTERM)

    signal.signal(signal.SIGTERM, interrupt)
