"""Runs a user's own script or SQL. It leaves no report: a failure is the exit code, and the last line of the log."""

from __future__ import annotations

import argparse
import base64
import json
import linecache
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from types import ModuleType
from typing import Any, NoReturn

from pyspark.sql import SparkSession

from .errors import failure_of
from .launch import parse_launch, start_session


def run_own_job(encoded: str, arguments: Sequence[str]) -> None:
    job = json.loads(base64.b64decode(encoded))
    options, platform_arguments = parse_launch(arguments)
    if job["script"] is None:
        _run_statements(job["statements"], job["args"], options)
        return
    path, source = job["script"]["path"], job["script"]["source"]
    # Otherwise the session is left to the script, whose own settings may be ones that cannot be changed later.
    if options.session is not None or options.engine == "sail":
        start_session(options)
    # Glue's library looks for Glue's own arguments. Any other script would refuse them as unknown.
    added = platform_arguments if "awsglue" in source else []
    _run_script(path, source, [*_as_words(job["args"]), *added])


def _run_statements(statements: Sequence[str], args: Any, options: argparse.Namespace) -> None:
    spark, _ = start_session(options)
    # Otherwise `${env:NAME}` in a value that a template filled in would be replaced.
    spark.conf.set("spark.sql.variable.substitute", "false")
    for number, statement in enumerate(statements, start=1):
        try:
            frame = spark.sql(statement, args=args or None)
            # A command has run by now, but a query runs only once its rows are asked for.
            if options.engine == "sail":
                frame.collect()
            elif frame.columns:
                frame.write.format("noop").mode("overwrite").save()
        except Exception as error:
            _fail(f"Statement {number} of {len(statements)} failed: {failure_of(error)}")


def _as_words(args: Any) -> list[str]:
    values = [word for name, value in args.items() for word in (f"--{name}", value)] if isinstance(args, dict) else args
    return [value if isinstance(value, str) else json.dumps(value) for value in values]


def _run_script(path: str, source: str, arguments: Sequence[str]) -> None:
    sys.argv = [path, *arguments]
    if os.path.isfile(path):
        sys.path.insert(0, os.path.dirname(path))
    # Tracebacks then quote the text that ran, wherever its file is.
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    module = ModuleType("__main__")
    module.__file__ = path
    sys.modules["__main__"] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except SystemExit as leaving:
        # Glue takes any SystemExit for a failure.
        if leaving.code not in (None, 0):
            raise
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
        place = f"{path}, line {lines[-1]}" if lines else path
        _fail(f"{place}: {type(error).__name__}: {failure_of(error)}")


def _fail(reason: str) -> NoReturn:
    traceback.print_exc()
    # Spark logs as it stops, which would push the reason out of the log's last lines.
    with suppress(Exception):
        SparkSession.active().stop()
    raise SystemExit(reason)
