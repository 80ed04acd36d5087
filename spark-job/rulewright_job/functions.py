"""Loads the user's Python functions, and registers those that the rules call."""

from __future__ import annotations

import difflib
import importlib.util
import traceback
from typing import Any

from pyspark import cloudpickle
from pyspark.sql import SparkSession
from pyspark.sql import types as t
from pyspark.sql.functions import udf

from . import guarded_call, zen_call
from .documents import read_bytes
from .errors import reason_for
from .protocol import Problem, Python, PythonCall, Refused, Zen

_FILE_NAME = "<functions>"
# PySpark's codes for a function of one row, plain and through Arrow.
_ROW_AT_A_TIME = (100, 101)


def register_functions(spark: SparkSession, python: Python) -> list[Problem]:
    if python["file"] is None:
        return []
    offered = _load(read_bytes(spark, python["file"]))
    problems = [
        Problem(
            code="function-clash",
            message=f"{use['name']} is both one of Spark's functions and a name in udfs_dict",
            suggestion="rename the Python function",
            site=use["site"],
        )
        for use in python["builtins"]
        if use["name"] in offered
    ]
    cloudpickle.register_pickle_by_value(guarded_call)  # type: ignore[no-untyped-call]
    distinct = {call["alias"]: call for call in python["calls"]}
    reasons = {alias: _register(spark, call, offered) for alias, call in distinct.items()}
    for call in python["calls"]:
        reason = reasons[call["alias"]]
        if reason is not None:
            problems.append({**reason, "site": call["site"]})
    return problems


def register_zen(spark: SparkSession, zen: Zen) -> None:
    if importlib.util.find_spec("zen") is None:
        message, suggestion = "The job's Python lacks the package zen-engine", "install it there"
        raise Refused([Problem(code="functions-file", message=message, suggestion=suggestion, site=None)])
    cloudpickle.register_pickle_by_value(zen_call)  # type: ignore[no-untyped-call]
    wrapped = udf(zen_call.checked(zen), "value string, error string", useArrow=False)
    spark.udf.register(zen["alias"], wrapped.asNondeterministic())


def _load(source: bytes) -> dict[str, Any]:
    # Functions of a module that cannot be imported are pickled by value, so the executors need no copy of the file.
    namespace: dict[str, Any] = {"__name__": "rulewright_user_functions"}
    try:
        exec(compile(source, _FILE_NAME, "exec", dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == _FILE_NAME]
        line, detail = (error.lineno, error.msg) if isinstance(error, SyntaxError) else (lines[-1], reason_for(error))
        missing = isinstance(error, ImportError)
        suggestion = "install it for the job's Python, which `rulewright doctor` shows" if missing else "fix that line"
        raise _bad_file(f"fails at line {line}: {type(error).__name__}: {detail}", suggestion) from error
    offered = namespace.get("udfs_dict")
    if not isinstance(offered, dict):
        raise _bad_file("has no dictionary named udfs_dict", 'add udfs_dict = {"name": udf(function, "double")}')
    return {str(name).lower(): function for name, function in offered.items()}


def _bad_file(fault: str, suggestion: str) -> Refused:
    return Refused(
        [Problem(code="functions-file", message=f"The functions file {fault}", suggestion=suggestion, site=None)]
    )


def _register(spark: SparkSession, call: PythonCall, offered: dict[str, Any]) -> Problem | None:
    name = call["name"]
    if name not in offered:
        meant = difflib.get_close_matches(name, offered, n=1)
        suggestion = (
            f"{name}: did you mean {meant[0]}?" if meant else f"udfs_dict has {', '.join(offered) or 'nothing'}"
        )
        return Problem(code="unknown-function", message=f"Unknown function {name}", suggestion=suggestion, site=None)
    function = offered[name]
    try:
        if not callable(function) or getattr(function, "evalType", _ROW_AT_A_TIME[0]) not in _ROW_AT_A_TIME:
            raise TypeError("it is not a function of one row")
        is_udf = hasattr(function, "returnType")
        returns = function.returnType if is_udf else t.StringType()
        result = t.StructType([t.StructField("value", returns), t.StructField("error", t.StringType())])
        wrapped = udf(guarded_call.guarded(function.func if is_udf else function, returns), result, useArrow=False)
        # Being nondeterministic keeps the optimizer from moving the call out of its own projection.
        spark.udf.register(call["alias"], wrapped.asNondeterministic())
    except Exception as error:
        message = f"The Python function {name} cannot be used: {reason_for(error)}"
        return Problem(
            code="functions-file", message=message, suggestion='write it as udf(function, "type")', site=None
        )
    return None
