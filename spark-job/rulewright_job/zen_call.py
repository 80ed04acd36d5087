"""Runs JDM graphs on GoRules' own engine. It travels to the executors by value, so it imports nothing of ours.

As a script it reads `{graphs, decisions, now, rows}`, and prints the results from which their columns are inferred.
"""

from __future__ import annotations

import importlib
import json
import os
import sys
from collections.abc import Mapping
from typing import Any, Callable

MAX_ERROR_CHARS = 500

CLOCK = "__ZEN_MOCK_UTC_TIME"
_INTEGERS = ("tinyint", "smallint", "int", "bigint")


def evaluator(zen: Mapping[str, Any]) -> Callable[[str], dict[str, Any]]:
    """From a row as JSON to the keys that the graphs give it or change."""
    engines: list[Any] = []

    def evaluate(row: str) -> dict[str, Any]:
        if not engines:
            if os.environ.setdefault(CLOCK, zen["now"]) != zen["now"]:
                raise RuntimeError("ZEN reads its clock once in a process, and has been given another time already")
            loader = {"type": "static", "content": zen["graphs"]}
            engines.append(importlib.import_module("zen").ZenEngine({"loader": loader}))
        merged: dict[str, Any] = {}
        for key in zen["decisions"]:
            result = engines[0].evaluate(key, row)["result"]
            if result is not None:
                merged.update(result if isinstance(result, dict) else {"result": result})
        return merged

    return evaluate


def checked(zen: Mapping[str, Any]) -> Callable[[str], tuple[str | None, str | None]]:
    """Gives `(result, error)`. Spark would drop, without a word, whatever does not fit the result's type."""
    evaluate = evaluator(zen)
    known = {field["name"] for field in zen["result"]["fields"]}

    def call(row: str) -> tuple[str | None, str | None]:
        try:
            given = json.loads(row)
            result = {
                key: value for key, value in evaluate(row).items() if key in known or not _same(value, given.get(key))
            }
            return json.dumps(_fitted(result, zen["result"], "")), None
        except Exception as error:
            return None, _message_of(error)

    return call


def _message_of(error: Exception) -> str:
    return str(error).split("Stack backtrace")[0].strip()[:MAX_ERROR_CHARS]


def _same(a: Any, b: Any) -> bool:
    return bool(a == b) and isinstance(a, bool) == isinstance(b, bool)


def _fitted(value: Any, wanted: Mapping[str, Any], path: str) -> Any:
    kind = wanted["kind"]
    if value is None or kind == "string" or (kind == "boolean" and isinstance(value, bool)):
        return value
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if kind in _INTEGERS and value == int(value):
            return int(value)
        if kind == "decimal" or (kind in ("double", "float") and float(value) == value):
            return value
    if kind == "array" and isinstance(value, list):
        return [_fitted(item, wanted["element"], path) for item in value]
    if kind == "struct" and isinstance(value, dict):
        types = {field["name"]: field["type"] for field in wanted["fields"]}
        return {key: _fitted(item, types.get(key, {"kind": "void"}), f"{path}.{key}") for key, item in value.items()}
    raise TypeError(f"{path[1:]} is unlike any that the sample gave; declare it with --zen-schema")


def _main() -> None:
    request = json.load(sys.stdin)
    evaluate = evaluator(request)
    for row in request["rows"]:
        try:
            answer = {"result": evaluate(row)}
        except Exception as error:
            answer = {"error": {"message": _message_of(error)}}
        sys.stdout.write(json.dumps(answer) + "\n")


if __name__ == "__main__":
    _main()
