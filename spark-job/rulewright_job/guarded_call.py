"""Calls a user's function on one row. It travels to the executors by value, so it imports nothing of ours."""

from __future__ import annotations

import datetime
import decimal
import numbers
from collections.abc import Mapping
from typing import Any, Callable

from pyspark.sql import types as t

LONGEST_ERROR = 500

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


def guarded(function: Callable[..., Any], returns: t.DataType) -> Callable[..., tuple[Any, str | None] | None]:
    """Gives `(value, error)`, and calls nothing when its first argument is false."""

    as_it_is = _AS_IT_IS.get(type(returns))

    def call(needed: bool, *args: Any) -> tuple[Any, str | None] | None:
        if not needed:
            return None
        try:
            value = function(*args)
            return (value if type(value) is as_it_is else conformed(value, returns)), None
        except (Exception, SystemExit) as error:
            return None, f"{type(error).__name__}: {error}"[:LONGEST_ERROR]

    return call


def conformed(value: Any, wanted: t.DataType) -> Any:
    """Spark turns a value of the wrong Python type into null, and wraps one that is too large."""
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
        return [conformed(item, wanted.elementType) for item in value]
    if isinstance(wanted, t.MapType) and isinstance(value, Mapping):
        return {conformed(key, wanted.keyType): conformed(item, wanted.valueType) for key, item in value.items()}
    if isinstance(wanted, t.StructType):
        named = value if isinstance(value, Mapping) else getattr(value, "__dict__", {})
        items = value if isinstance(value, (list, tuple)) else [named.get(name) for name in wanted.names]
        if len(items) == len(wanted) and (items is value or named or isinstance(value, Mapping)):
            return tuple(conformed(item, field.dataType) for item, field in zip(items, wanted))
    if isinstance(value, _CLASSES.get(type(wanted), ())):
        return value
    raise TypeError(f"it returned {value!r}, which does not fit its return type {wanted.simpleString()}")
