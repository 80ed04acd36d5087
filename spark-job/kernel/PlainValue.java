package rulewright.kernel;

import java.time.LocalDate;
import java.time.Month;
import java.time.Year;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;

/** Reads the plainest spelling of a number, a date or a boolean, which every column of its type accepts. */
final class PlainValue implements Shortcut {

  /** A double holds so many digits and this power of ten exactly, so their quotient is the nearest double. */
  private static final int MAX_DIGITS_OF_DOUBLE = 15;
  private static final int MAX_DIGITS = 18;
  private static final long[] POWERS_OF_TEN = powersOfTen();
  private static final UTF8String[] TRUE = spellings("true", "True", "TRUE");
  private static final UTF8String[] FALSE = spellings("false", "False", "FALSE");

  private final int textCell;
  private final DataType type;
  private final byte kind;
  private final boolean isDate;

  PlainValue(int textCell, DataType type) {
    this.textCell = textCell;
    this.type = type;
    kind = Kind.of(type);
    isDate = type.equals(DataTypes.DateType);
  }

  public boolean fill(Cells row, int cell) {
    UTF8String text = row.getUTF8String(textCell);
    if (text == null) {
      row.setNullAt(cell);
      return true;
    }
    if (kind == Kind.BOOLEAN) return fillBoolean(row, cell, text);
    return isDate ? fillDate(row, cell, text.getBytes()) : fillNumber(row, cell, text.getBytes());
  }

  private static boolean fillBoolean(Cells row, int cell, UTF8String text) {
    for (UTF8String spelling : text.numBytes() == 4 ? TRUE : FALSE) {
      if (!spelling.equals(text)) continue;
      row.setBoolean(cell, text.numBytes() == 4);
      return true;
    }
    return false;
  }

  private static boolean fillDate(Cells row, int cell, byte[] text) {
    if (text.length != 10 || text[4] != '-' || text[7] != '-') return false;
    int year = (int) digits(text, 0, 4);
    int month = (int) digits(text, 5, 7);
    int day = (int) digits(text, 8, 10);
    if (year < 1 || month < 1 || month > 12 || day < 1) return false;
    if (day > Month.of(month).length(Year.isLeap(year))) return false;
    row.setInt(cell, (int) LocalDate.of(year, month, day).toEpochDay());
    return true;
  }

  private boolean fillNumber(Cells row, int cell, byte[] text) {
    int start = text.length > 0 && text[0] == '-' ? 1 : 0;
    int point = start;
    while (point < text.length && text[point] != '.') point++;
    int wholeDigits = point - start;
    int places = Math.max(0, text.length - point - 1);
    boolean hasPoint = point < text.length;
    if (wholeDigits == 0 || wholeDigits + places > MAX_DIGITS || (hasPoint && places == 0)) return false;
    // A leading zero may mark a code.
    if (wholeDigits > 1 && text[start] == '0') return false;
    long whole = digits(text, start, point);
    long fraction = digits(text, point + 1, text.length);
    if (whole < 0 || fraction < 0) return false;
    long units = whole * POWERS_OF_TEN[places] + fraction;
    int sign = start == 1 ? -1 : 1;

    if (kind == Kind.DOUBLE) {
      if (wholeDigits + places > MAX_DIGITS_OF_DOUBLE) return false;
      row.setDouble(cell, sign * ((double) units / POWERS_OF_TEN[places]));
    } else if (kind == Kind.OBJECT) {
      int precision = ((DecimalType) type).precision();
      int scale = ((DecimalType) type).scale();
      if (places > scale || wholeDigits + scale > Math.min(precision, MAX_DIGITS)) return false;
      row.update(cell, Decimal.apply(sign * units * POWERS_OF_TEN[scale - places], precision, scale));
    } else {
      if (hasPoint || units > greatestOfKind()) return false;
      row.setLong(cell, sign * units);
    }
    return true;
  }

  private long greatestOfKind() {
    if (kind == Kind.BYTE) return Byte.MAX_VALUE;
    if (kind == Kind.SHORT) return Short.MAX_VALUE;
    return kind == Kind.INT ? Integer.MAX_VALUE : Long.MAX_VALUE;
  }

  /** Negative unless all are digits. */
  private static long digits(byte[] text, int from, int to) {
    long value = 0;
    for (int at = from; at < to; at++) {
      int digit = text[at] - '0';
      if (digit < 0 || digit > 9) return -1;
      value = value * 10 + digit;
    }
    return value;
  }

  private static long[] powersOfTen() {
    long[] powers = new long[MAX_DIGITS + 1];
    powers[0] = 1;
    for (int at = 1; at < powers.length; at++) powers[at] = powers[at - 1] * 10;
    return powers;
  }

  private static UTF8String[] spellings(String lower, String title, String upper) {
    return new UTF8String[] {
      UTF8String.fromString(lower),
      UTF8String.fromString(title),
      UTF8String.fromString(upper),
    };
  }
}
