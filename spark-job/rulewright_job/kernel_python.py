"""Lets the kernel call the user's functions, in Pythons that it starts as Spark starts its own."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from pyspark import cloudpickle
from pyspark.sql import SparkSession

from . import python_server
from .functions import Function


def use_python(spark: SparkSession, kernel: Any, functions: dict[str, Function]) -> None:
    """Raises if an executor cannot start Python and load the functions."""
    context = spark.sparkContext
    cloudpickle.register_pickle_by_value(python_server)  # type: ignore[no-untyped-call]
    served = {alias: (function.call, function.result) for alias, function in functions.items()}
    server = cloudpickle.dumps(partial(python_server.serve, served))  # type: ignore[no-untyped-call]
    settings = {
        "command": [context.pythonExec, "-c", python_server.BOOTSTRAP],
        "environment": [("PYTHONUNBUFFERED", "YES"), ("OMP_NUM_THREADS", "1"), *context.environment.items()],
        "includes": context._python_includes or [],
        "hasBinaryAsBytes": spark.conf.get("spark.sql.execution.pyspark.binaryAsBytes", "true") == "true",
    }
    trial = kernel.usePython(json.dumps(settings), bytearray(server))
    context._jsc.parallelize([0], 1).foreach(trial)
