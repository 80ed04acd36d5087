"""Loads the user's Python functions, and registers those that the rules call."""

from __future__ import annotations

import difflib
import importlib.util
import sys
import traceback
from types import ModuleType
from typing import Any, Callable, NamedTuple

from pyspark import cloudpickle
from pyspark.sql import SparkSession
from pyspark.sql import types as t
from pyspark.sql.functions import udf

from . import guarded_call, user_module, zen_call
from .documents import is_remote, read_bytes
from .errors import reason_for
from .protocol import Problem, Python, PythonCall, Refused, Zen
from .user_module import Copied, Imported, UserModule, plain_function

# PySpark's codes for a function of one row, plain and through Arrow.
_ROW_AT_A_TIME = (100, 101)


class Function(NamedTuple):
    """`call` takes whether it is needed and then the arguments, and gives a `result`: a value and an error."""

    call: Callable[..., Any]
    result: t.StructType


def register_functions(spark: SparkSession, python: Python) -> tuple[dict[str, Function], list[Problem]]:
    if python["file"] is None:
        return {}, []
    time_zone = str(spark.conf.get("spark.sql.session.timeZone"))
    module = UserModule(read_bytes(spark, python["file"]), python.get("source", python["file"]), time_zone)
    offered = _load(module)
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
    for ours in (guarded_call, user_module):
        cloudpickle.register_pickle_by_value(ours)  # type: ignore[no-untyped-call]
    is_strict = python.get("meanings", 1) > 1
    distinct = {call["alias"]: call for call in python["calls"]}
    outcomes = {alias: _register(spark, call, module, offered, is_strict) for alias, call in distinct.items()}
    for call in python["calls"]:
        outcome = outcomes[call["alias"]]
        if not isinstance(outcome, Function):
            problems.append({**outcome, "site": call["site"]})
    return {alias: outcome for alias, outcome in outcomes.items() if isinstance(outcome, Function)}, problems


def register_zen(spark: SparkSession, zen: Zen) -> None:
    if importlib.util.find_spec("zen") is None:
        message = "The job's Python lacks the package zen-engine"
        raise Refused([Problem(code="functions-file", message=message, suggestion="install it there", site=None)])
    cloudpickle.register_pickle_by_value(zen_call)  # type: ignore[no-untyped-call]
    if not is_remote(spark):
        # The engine reads its clock once in a process, and Spark keeps a process for each environment.
        spark.sparkContext.environment[zen_call.CLOCK] = zen["now"]
    wrapped = udf(zen_call.checked(zen), "value string, error string", useArrow=False)
    spark.udf.register(zen["alias"], wrapped.asNondeterministic())


def _load(module: UserModule) -> dict[str, Any]:
    """The keys of `udfs_dict`, by their names in lower case."""
    # What the file reads as it is run may have changed since an earlier task.
    sys.modules.pop(module.name, None)
    user_module.use_time_zone(module.time_zone)
    try:
        loaded = module.load()
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == module.path]
        line, detail = (error.lineno, error.msg) if isinstance(error, SyntaxError) else (lines[-1], reason_for(error))
        missing = isinstance(error, ImportError)
        to_install = (
            "only this file goes with a run; install what it imports for the Python that `rulewright doctor` shows"
        )
        suggestion = to_install if missing else "fix that line"
        raise _bad_file(f"fails at line {line}: {type(error).__name__}: {detail}", suggestion) from error
    offered = getattr(loaded, "udfs_dict", None)
    if not isinstance(offered, dict):
        raise _bad_file("has no dictionary named udfs_dict", 'add udfs_dict = {"name": udf(function, "double")}')
    return {str(key).lower(): key for key in offered}


def _bad_file(fault: str, suggestion: str) -> Refused:
    return Refused(
        [Problem(code="functions-file", message=f"The functions file {fault}", suggestion=suggestion, site=None)]
    )


def _register(
    spark: SparkSession, call: PythonCall, module: UserModule, offered: dict[str, Any], is_strict: bool
) -> Function | Problem:
    name = call["name"]
    if name not in offered:
        meant = difflib.get_close_matches(name, offered, n=1)
        suggestion = (
            f"{name}: did you mean {meant[0]}?" if meant else f"udfs_dict has {', '.join(offered) or 'nothing'}"
        )
        return Problem(code="unknown-function", message=f"Unknown function {name}", suggestion=suggestion, site=None)
    function = module.load().udfs_dict[offered[name]]
    try:
        if not callable(function) or getattr(function, "evalType", _ROW_AT_A_TIME[0]) not in _ROW_AT_A_TIME:
            raise TypeError("it is not a function of one row")
        returns = getattr(function, "returnType", t.StringType())
        result = t.StructType([t.StructField("value", returns), t.StructField("error", t.StringType())])
        guarded = guarded_call.guarded(_portable(module, offered[name]), returns, is_strict)
        wrapped = udf(guarded, result, useArrow=False)
        # Being nondeterministic keeps the optimizer from moving the call out of its own projection.
        spark.udf.register(call["alias"], wrapped.asNondeterministic())
    except Exception as error:
        message = f"The Python function {name} cannot be used: {reason_for(error)}"
        return Problem(
            code="functions-file", message=message, suggestion='write it as udf(function, "type")', site=None
        )
    return Function(guarded, result)


def _portable(module: UserModule, key: Any) -> Callable[..., Any]:
    """A copy where one is faithful, since the file may read what only the driver has. A class or a cache is not."""
    loaded = module.load()
    function = plain_function(loaded.udfs_dict[key])
    copy = _copy_of(loaded, function)
    defines_class = any(isinstance(item, type) and item.__module__ == module.name for item in vars(loaded).values())
    if copy is None or defines_class:
        return Imported(module, key, spare=copy)
    return Copied(module, function)


def _copy_of(loaded: ModuleType, function: Callable[..., Any]) -> bytes | None:
    cloudpickle.register_pickle_by_value(loaded)  # type: ignore[no-untyped-call]
    try:
        pickled: bytes = cloudpickle.dumps(function)  # type: ignore[no-untyped-call]
        # The executors have no such module.
        del sys.modules[loaded.__name__]
        cloudpickle.loads(pickled)
    except Exception:
        return None
    finally:
        sys.modules[loaded.__name__] = loaded
    return pickled
