package rulewright.kernel;

import java.math.BigInteger;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/** Takes the values of one Spark type apart into Parquet's columns, with their levels of repetition and definition. */
final class Field {

  /** The shapes that follow those of `Kind`. */
  static final byte TEXT = 8;
  static final byte BINARY = 9;
  static final byte NARROW_DECIMAL = 10;
  static final byte WIDE_DECIMAL = 11;
  static final byte STRUCT = 12;
  static final byte ARRAY = 13;
  static final byte MAP = 14;

  byte shape;
  boolean isOptional;
  /** The level of definition of a value that is there. */
  int definition;
  /** For an array or a map, the level of repetition of each item after the first. */
  int repetition;
  /** The fields of a struct, the item of an array, or the key and the value of a map. */
  Field[] children;
  /** All that lie below it. */
  Column[] columns;
  Numbers numbers;
  Binaries binaries;
  int precision;
  int scale;
  int decimalBytes;

  void write(SpecializedGetters from, int at, int level) {
    if (from.isNullAt(at)) {
      if (!isOptional) throw new IllegalStateException("A null stands where Spark's type allows none");
      writeNone(level, definition - 1);
    } else if (shape < STRUCT) {
      columns[0].addLevels(level, definition);
      writeValue(from, at);
    } else if (shape == STRUCT) {
      InternalRow struct = from.getStruct(at, children.length);
      for (int child = 0; child < children.length; child++) children[child].write(struct, child, level);
    } else if (shape == ARRAY) {
      writeItems(from.getArray(at), children[0], level);
    } else {
      MapData map = from.getMap(at);
      writeItems(map.keyArray(), children[0], level);
      writeItems(map.valueArray(), children[1], level);
    }
  }

  private void writeNone(int level, int reached) {
    for (Column column : columns) column.addLevels(level, reached);
  }

  private void writeItems(ArrayData items, Field item, int level) {
    int count = items.numElements();
    if (count == 0) item.writeNone(level, definition);
    for (int at = 0; at < count; at++) item.write(items, at, at == 0 ? level : repetition);
  }

  /** Every NaN is written alike, so that it is the greatest of its page, as Parquet's own writer has it. */
  private void writeValue(SpecializedGetters from, int at) {
    switch (shape) {
      case TEXT:
        UTF8String text = from.getUTF8String(at);
        binaries.add(text.getBaseObject(), text.getBaseOffset(), text.numBytes());
        return;
      case Kind.BOOLEAN:
        numbers.add(from.getBoolean(at) ? 1L : 0L);
        return;
      case Kind.BYTE:
        numbers.add(from.getByte(at));
        return;
      case Kind.SHORT:
        numbers.add(from.getShort(at));
        return;
      case Kind.INT:
        numbers.add(from.getInt(at));
        return;
      case Kind.LONG:
        numbers.add(from.getLong(at));
        return;
      case Kind.FLOAT:
        numbers.add(Float.floatToIntBits(from.getFloat(at)));
        return;
      case Kind.DOUBLE:
        numbers.add(Double.doubleToLongBits(from.getDouble(at)));
        return;
      case NARROW_DECIMAL:
        numbers.add(decimalAt(from, at).toUnscaledLong());
        return;
      default:
        byte[] bytes =
          shape == BINARY ? from.getBinary(at) : widened(decimalAt(from, at).toJavaBigDecimal().unscaledValue());
        binaries.add(bytes, Platform.BYTE_ARRAY_OFFSET, bytes.length);
    }
  }

  /** Spark brings a decimal to its type's scale only as it copies a row, and these rows were never copied. */
  private Decimal decimalAt(SpecializedGetters from, int at) {
    Decimal decimal = from.getDecimal(at, precision, scale);
    return decimal.scale() == scale ? decimal : Decimal.apply(decimal.toJavaBigDecimal(), precision, scale);
  }

  private byte[] widened(BigInteger unscaled) {
    byte[] digits = unscaled.toByteArray();
    byte[] bytes = new byte[decimalBytes];
    if (unscaled.signum() < 0) Arrays.fill(bytes, (byte) -1);
    System.arraycopy(digits, 0, bytes, decimalBytes - digits.length, digits.length);
    return bytes;
  }
}
