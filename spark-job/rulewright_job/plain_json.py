"""JSON whose decimals have no exponent. Spark's own writer gives a zero of many places as 0E-18."""

from __future__ import annotations

import json

from pyspark.sql import types as t

from .frames import json_of, quoted

# Java writes a decimal plainly unless its first digit lies beyond these places.
_PLAIN_PLACES = 6


def may_have_exponent(kind: t.DataType) -> bool:
    if isinstance(kind, t.ArrayType):
        return may_have_exponent(kind.elementType)
    if isinstance(kind, t.MapType):
        return may_have_exponent(kind.valueType)
    if isinstance(kind, t.StructType):
        return any(may_have_exponent(field.dataType) for field in kind)
    return isinstance(kind, t.DecimalType) and kind.scale > _PLAIN_PLACES


def json_text(value: str, kind: t.DataType, depth: int = 0) -> str:
    """SQL for any value as JSON, where null is the text `null`."""
    if not may_have_exponent(kind):
        return rf"regexp_replace({json_of(f'array({value})')}, r'^\[|\]\z', '')"
    item = f"_rw_item{depth}"
    if isinstance(kind, t.ArrayType):
        items = f"transform({value}, {item} -> {json_text(item, kind.elementType, depth + 1)})"
        text = f"concat('[', array_join({items}, ','), ']')"
    elif isinstance(kind, t.MapType):
        key = json_text(f"cast({item}.key AS string)", t.StringType())
        member = f"concat({key}, ':', {json_text(f'{item}.value', kind.valueType, depth + 1)})"
        text = f"concat('{{', array_join(transform(map_entries({value}), {item} -> {member}), ','), '}}')"
    elif isinstance(kind, t.StructType):
        members = [
            f"{_label(field.name)}, {json_text(f'{value}.{quoted(field.name)}', field.dataType, depth)}"
            for field in kind
        ]
        between = ", ',', "
        text = f"concat('{{', {between.join(members)}, '}}')"
    else:
        text = f"cast({value} AS string)"
    return f"if(isnull({value}), 'null', {text})"


def _label(name: str) -> str:
    """In hexadecimal, so that nothing in the name needs escaping."""
    label = json.dumps(name, ensure_ascii=False) + ":"
    return f"cast(X'{label.encode().hex()}' AS string)"
