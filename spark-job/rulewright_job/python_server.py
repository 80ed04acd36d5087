"""Answers the kernel's calls, in a Python on an executor. It travels there by value, so it imports nothing of ours."""

from __future__ import annotations

import pickle
from typing import Any, BinaryIO, Callable

from pyspark.sql.types import StructType

# The whole program of that Python. What the functions print must stay out of the pipes, and they have no input.
BOOTSTRAP = """
import os, pickle
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
from pyspark import SparkFiles
SparkFiles._root_directory = os.environ["RULEWRIGHT_SPARK_FILES"]
SparkFiles._is_running_on_worker = True
pickle.loads(requests.read(int.from_bytes(requests.read(4), "big")))(requests, replies)
"""


def serve(functions: dict[str, tuple[Callable[..., Any], StructType]], requests: BinaryIO, replies: BinaryIO) -> None:
    """A request holds a function's name and then its arguments, for each row. A reply holds each `(value, error)`."""
    calls = {alias: _for_java(function, result) for alias, (function, result) in functions.items()}
    reply = b""
    while True:
        replies.write(len(reply).to_bytes(4, "big") + reply)
        replies.flush()
        length = requests.read(4)
        if not length:
            return
        request = iter(pickle.loads(requests.read(int.from_bytes(length, "big"))))
        reply = pickle.dumps([calls[alias](True, *args) for alias, args in zip(request, request)], protocol=4)


def _for_java(function: Callable[..., Any], result: StructType) -> Callable[..., Any]:
    if not result["value"].needConversion():
        return function
    return lambda *args: result.toInternal(function(*args))
