"""Sail: a Spark Connect server with no JVM, which runs in this process."""

from __future__ import annotations

import importlib
import os
from typing import Any

from pyspark.sql import SparkSession
from pyspark.sql.types import DataType, StructType

# The server stops when it is collected.
_SERVERS: list[Any] = []


def start_sail() -> tuple[SparkSession, str]:
    """Gives a session, and Sail's version."""
    server = importlib.import_module("pysail.spark").SparkConnectServer(ip="127.0.0.1", port=0)
    server.start(background=True)
    _SERVERS.append(server)
    # As a variable, it also leads the `getOrCreate` of a user's script to this session.
    os.environ["SPARK_REMOTE"] = f"sc://127.0.0.1:{server.listening_address[1]}"
    session = SparkSession.builder.getOrCreate()
    return session, importlib.import_module("pysail").__version__


def with_nulls(value: Any, kind: DataType) -> Any:
    """Sail's `to_json` leaves out the fields that are null."""
    if value is None or not isinstance(kind, StructType):
        return value
    return {field.name: with_nulls(value.get(field.name), field.dataType) for field in kind}
