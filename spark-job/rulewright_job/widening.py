"""The one type that holds every value written to a column. Spark's own rule for this differs between versions."""

from __future__ import annotations

from pyspark.sql import types as t

from .frames import quoted

MAX_DIGITS = 38
MIN_PLACES = 6
# A decimal that keeps growing is fixed here: room for any bigint, and digits to spare for an exact product.
SETTLED_WHOLE_DIGITS = 20
SETTLED_PLACES = 10

_INTEGER_DIGITS: dict[type, int] = {t.ByteType: 3, t.ShortType: 5, t.IntegerType: 10, t.LongType: 20}
_TIMES = [t.DateType, t.TimestampNTZType, t.TimestampType, t.StringType]


def widen(a: t.DataType, b: t.DataType) -> t.DataType | None:
    """None when no type holds both, as with text and numbers."""
    if isinstance(a, t.NullType) or isinstance(b, t.NullType):
        return b if isinstance(a, t.NullType) else a
    if isinstance(a, t.ArrayType) and isinstance(b, t.ArrayType):
        element = widen(a.elementType, b.elementType)
        return None if element is None else t.ArrayType(element)
    if isinstance(a, t.MapType) and isinstance(b, t.MapType):
        key = widen(a.keyType, b.keyType)
        value = widen(a.valueType, b.valueType)
        return None if key is None or value is None else t.MapType(key, value)
    if isinstance(a, t.StructType) and isinstance(b, t.StructType):
        return _widen_struct(a, b)
    if a == b:
        return a
    if isinstance(a, t.NumericType) and isinstance(b, t.NumericType):
        return _widen_number(a, b)
    if isinstance(a, t.DayTimeIntervalType) and isinstance(b, t.DayTimeIntervalType):
        return t.DayTimeIntervalType()
    if type(a) in _TIMES and type(b) in _TIMES:
        return max(a, b, key=lambda kind: _TIMES.index(type(kind)))
    return None


def settled(growing: t.DataType) -> t.DataType:
    if not isinstance(growing, t.DecimalType):
        return growing
    whole, places = _digits(growing)
    return _decimal(max(whole, SETTLED_WHOLE_DIGITS), max(places, SETTLED_PLACES))


def type_sql(kind: t.DataType) -> str:
    """A value that is always null is stored as text, since Parquet has no type for it."""
    if isinstance(kind, t.ArrayType):
        return f"array<{type_sql(kind.elementType)}>"
    if isinstance(kind, t.MapType):
        return f"map<{type_sql(kind.keyType)},{type_sql(kind.valueType)}>"
    if isinstance(kind, t.StructType):
        return f"struct<{','.join(f'{quoted(field.name)}:{type_sql(field.dataType)}' for field in kind)}>"
    return "string" if isinstance(kind, t.NullType) else kind.simpleString()


def _widen_struct(a: t.StructType, b: t.StructType) -> t.DataType | None:
    if [name.lower() for name in a.names] != [name.lower() for name in b.names]:
        return None
    widened = t.StructType()
    for left, right in zip(a, b):
        kind = widen(left.dataType, right.dataType)
        if kind is None:
            return None
        widened.add(left.name, kind)
    return widened


def _widen_number(a: t.DataType, b: t.DataType) -> t.DataType:
    if any(isinstance(kind, (t.FloatType, t.DoubleType)) for kind in (a, b)):
        return t.DoubleType()
    if isinstance(a, t.IntegralType) and isinstance(b, t.IntegralType):
        return max(a, b, key=_digits)
    whole_a, places_a = _digits(a)
    whole_b, places_b = _digits(b)
    return _decimal(max(whole_a, whole_b), max(places_a, places_b))


def _digits(kind: t.DataType) -> tuple[int, int]:
    if isinstance(kind, t.DecimalType):
        return kind.precision - kind.scale, kind.scale
    return _INTEGER_DIGITS[type(kind)], 0


def _decimal(whole: int, places: int) -> t.DecimalType:
    kept = max(min(places, MAX_DIGITS - whole), min(places, MIN_PLACES))
    return t.DecimalType(min(whole + kept, MAX_DIGITS), kept)
