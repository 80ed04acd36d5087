"""Calls a user's function on one row. It travels to the executors by value, so it imports nothing of ours."""

from __future__ import annotations

import datetime
import decimal
import math
import numbers
from collections.abc import Mapping
from typing import Any, Callable

from pyspark.sql import types as t

MAX_ERROR_CHARS = 500

_INTEGER_BITS: dict[type, int] = {t.ByteType: 8, t.ShortType: 16, t.IntegerType: 32, t.LongType: 64}
_AS_IT_IS: dict[type, type] = {t.DoubleType: float, t.StringType: str, t.BooleanType: bool}
_CLASSES: dict[type, tuple[type, ...]] = {
    t.BooleanType: (bool,),
    t.BinaryType: (bytes, bytearray),
    t.DateType: (datetime.date,),
    t.TimestampType: (datetime.datetime,),
    t.TimestampNTZType: (datetime.datetime,),
    t.DayTimeIntervalType: (datetime.timedelta,),
}


def guarded(
    function: Callable[..., Any], returns: t.DataType, is_strict: bool
) -> Callable[..., tuple[Any, str | None] | None]:
    """Gives `(value, error)`, and calls nothing when its first argument is false.

    Under the first meanings, which are not strict, NaN is a value and a struct may have any keys.
    """

    as_it_is = _AS_IT_IS.get(type(returns))

    def call(needed: bool, *args: Any) -> tuple[Any, str | None] | None:
        if not needed:
            return None
        try:
            value = function(*args)
            if type(value) is not as_it_is:
                value = conformed(value, returns, is_strict)
            if is_strict and not _is_finite(value) and _is_finite(args):
                raise ValueError(f"it returned {value!r}, and NaN or infinity is no value; return None for none")
            return value, None
        except (Exception, SystemExit) as error:
            return None, f"{type(error).__name__}: {error}"[:MAX_ERROR_CHARS]

    return call


def _is_finite(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, dict):
        return _is_finite(list(value.values()))
    return not isinstance(value, (list, tuple)) or all(_is_finite(item) for item in value)


def _native(value: Any) -> Any:
    """A value of numpy's or of pandas' as Python's own. Neither is imported, since neither need be installed."""
    kind = type(value)
    if kind.__module__.partition(".")[0] not in ("numpy", "pandas"):
        return value
    if kind.__name__ in ("NAType", "NaTType"):
        return None
    if kind.__name__ in ("float16", "float32"):
        return float(str(value))
    if kind.__name__ in ("datetime64", "timedelta64") and value.dtype.name.endswith("[ns]"):
        return value.astype(f"{kind.__name__}[us]").item()
    if kind.__name__ == "ndarray" and value.ndim > 0:
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _members(value: Any, names: list[str], is_strict: bool) -> list[Any] | None:
    """The values for a struct's fields, in their order."""
    if isinstance(value, (list, tuple)):
        labels = getattr(value, "_fields", None) or getattr(value, "__fields__", None) or ()
        if not is_strict or not set(labels) & set(names):
            return list(value) if len(value) == len(names) else None
        value = dict(zip(labels, value))
    if isinstance(value, Mapping):
        wrong = [key for key in value if key not in names]
        if wrong and is_strict:
            raise TypeError(f"it returned the key {wrong[0]!r}, but its struct has {', '.join(names)}")
        return [value.get(name) for name in names]
    if not is_strict:
        return [vars(value).get(name) for name in names] if getattr(value, "__dict__", None) else None
    return [getattr(value, name) for name in names] if all(hasattr(value, name) for name in names) else None


def conformed(given: Any, wanted: t.DataType, is_strict: bool) -> Any:
    """Spark turns a value of the wrong Python type into null, and wraps one that is too large."""
    value = _native(given)
    if value is None:
        return None
    is_number = isinstance(value, (numbers.Real, decimal.Decimal)) and not isinstance(value, bool)
    bits = _INTEGER_BITS.get(type(wanted))
    if bits and is_number and value == int(value) and -(2 ** (bits - 1)) <= value < 2 ** (bits - 1):
        return int(value)
    if isinstance(wanted, (t.DoubleType, t.FloatType)) and is_number:
        return float(value)
    if isinstance(wanted, t.DecimalType) and is_number:
        digits = decimal.Context(prec=wanted.precision, rounding=decimal.ROUND_HALF_UP, traps=[])
        rounded = decimal.Decimal(str(value)).quantize(decimal.Decimal(1).scaleb(-wanted.scale), context=digits)
        if rounded.is_finite():
            return rounded
    if isinstance(wanted, t.StringType) and isinstance(value, (str, numbers.Real, decimal.Decimal, datetime.date)):
        return str(value).lower() if isinstance(value, bool) else str(value)
    if isinstance(wanted, t.ArrayType) and isinstance(value, (list, tuple)):
        return [conformed(item, wanted.elementType, is_strict) for item in value]
    if isinstance(wanted, t.MapType) and isinstance(value, Mapping):
        return {
            conformed(key, wanted.keyType, is_strict): conformed(item, wanted.valueType, is_strict)
            for key, item in value.items()
        }
    members = _members(value, wanted.names, is_strict) if isinstance(wanted, t.StructType) else None
    if members is not None and isinstance(wanted, t.StructType):
        return tuple(conformed(item, field.dataType, is_strict) for item, field in zip(members, wanted))
    if isinstance(value, _CLASSES.get(type(wanted), ())):
        return value
    raise TypeError(f"it returned {value!r}, which does not fit its return type {wanted.simpleString()}")
