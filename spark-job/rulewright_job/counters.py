"""Counts rows as they pass, and sums their columns exactly."""

from __future__ import annotations

import importlib
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from threading import Lock
from typing import Any, Protocol

from pyspark.sql import DataFrame, Observation
from pyspark.sql.types import StructType

from .frames import named

# Three sums of 22 bits each hold a trillion rows, and are far quicker than one of decimals.
_SHIFTS = (44, 22, 0)
_MASK = 2**22 - 1


def partial_sums(column: str) -> dict[str, str]:
    parts = (f"shiftright({column}, {shift})" + (f" & {_MASK}L" if shift < _SHIFTS[0] else "") for shift in _SHIFTS)
    return {f"{column}{shift}": f"sum({part})" for shift, part in zip(_SHIFTS, parts)}


def whole_sum(column: str, totals: Mapping[str, Any]) -> str:
    """As text, since it outgrows a JSON number."""
    return str(sum((totals.get(f"{column}{shift}") or 0) << shift for shift in _SHIFTS))


class RowCounter(Protocol):
    def over(self, rows: DataFrame, counts: dict[str, str], summed: Sequence[str] = ()) -> DataFrame:
        """Counts the rows where each test is true. The columns that are summed go no further."""

    def totals(self) -> Mapping[str, Any]:
        """Once the rows have passed."""


class Observer:
    def __init__(self) -> None:
        self._observations: list[Observation] = []

    def over(self, rows: DataFrame, counts: dict[str, str], summed: Sequence[str] = ()) -> DataFrame:
        aggregates = {name: f"count_if({test})" for name, test in counts.items()}
        for column in summed:
            aggregates.update(partial_sums(column))
        self._observations.append(Observation(f"counts{len(self._observations)}"))
        observed = rows.observe(self._observations[-1], *named(aggregates))
        return observed.drop(*summed) if summed else observed

    def totals(self) -> Mapping[str, Any]:
        return {name: value for observation in self._observations for name, value in observation.get.items()}


TAPPED: dict[int, Counter[str]] = {}
TAP_LOCK = Lock()


class Tap:
    """Sail has no observations. But it runs in this process, so its batches are counted here with no copying."""

    def __init__(self) -> None:
        TAPPED[id(self)] = Counter()

    def over(self, rows: DataFrame, counts: dict[str, str], summed: Sequence[str] = ()) -> DataFrame:
        kept = StructType([field for field in rows.schema if field.name not in summed])
        key = id(self)
        module = __name__
        names = list(counts)

        def tap(batches: Iterable[Any]) -> Iterator[Any]:
            # This function arrives pickled, with copies of whatever it names.
            here = sys.modules[module]
            for batch in batches:
                totals = here.batch_totals(batch, names, summed)
                with here.TAP_LOCK:
                    here.TAPPED[key].update(totals)
                yield batch.select(kept.names)

        tests = named({f"_rw_is_{name}": test for name, test in counts.items()})
        return rows.select("*", *tests).mapInArrow(tap, kept)

    def totals(self) -> Mapping[str, Any]:
        return TAPPED.pop(id(self))


def batch_totals(batch: Any, counts: Sequence[str], summed: Sequence[str]) -> dict[str, int]:
    compute = importlib.import_module("pyarrow.compute")
    parts = {name: batch[f"_rw_is_{name}"] for name in counts}
    for column in summed:
        for shift in _SHIFTS:
            part = compute.shift_right(batch[column], shift)
            parts[f"{column}{shift}"] = compute.bit_wise_and(part, _MASK) if shift < _SHIFTS[0] else part
    return {name: compute.sum(part).as_py() or 0 for name, part in parts.items()}
