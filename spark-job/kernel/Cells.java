package rulewright.kernel;

import java.util.function.ObjIntConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * The values of one row, as Spark's generated code reads them. A cell is computed when it is first read, and then kept
 * until the row ends or, if it depends on a slot, until a slot changes.
 *
 * <p>It extends a concrete class of Spark's, so that a type which a later Spark adds is read through genericGet.
 */
public final class Cells extends GenericInternalRow {

  private static final byte UNKNOWN = 0;
  private static final byte NULL = 1;
  private static final byte PRESENT = 2;

  /** The row of Spark's that these cells are about. */
  InternalRow input;
  /** Makes a cell that raises an error null, for a row that is rejected already. */
  boolean isLenient;

  private final Layout layout;
  private final byte[] kinds;
  private final boolean[] readsSlots;
  private final Shortcut[] shortcuts;
  private final ObjIntConsumer[] code;
  private final byte[] states;
  private final long[] numbers;
  private final Object[] objects;
  private final int[] knownForRow;
  private final int[] knownUntilChange;
  private int countForRow;
  private int countUntilChange;

  Cells(Layout layout, ObjIntConsumer[] code) {
    super(0);
    this.layout = layout;
    this.code = code;
    kinds = layout.kinds;
    readsSlots = layout.readsSlots;
    shortcuts = layout.shortcuts;
    states = new byte[kinds.length];
    numbers = new long[kinds.length];
    objects = new Object[kinds.length];
    knownForRow = new int[kinds.length];
    knownUntilChange = new int[kinds.length];
    for (int at = 0; at < layout.constants.length; at++) update(layout.constants[at], layout.constantValues[at]);
  }

  void begin(InternalRow input) {
    this.input = input;
    isLenient = false;
    while (countForRow > 0) states[knownForRow[--countForRow]] = UNKNOWN;
    for (int slot : layout.slots) states[slot] = NULL;
    slotsChanged();
  }

  void slotsChanged() {
    while (countUntilChange > 0) states[knownUntilChange[--countUntilChange]] = UNKNOWN;
  }

  /** Sets a cell for this row ahead of its expression. */
  void preset(int cell, Object value) {
    if (states[cell] == UNKNOWN) knownForRow[countForRow++] = cell;
    objects[cell] = value;
    states[cell] = value == null ? NULL : PRESENT;
  }

  void copy(int from, int to) {
    ensure(from);
    states[to] = states[from];
    numbers[to] = numbers[from];
    objects[to] = objects[from];
  }

  void ensure(int cell) {
    if (states[cell] == UNKNOWN) compute(cell);
  }

  boolean isTrue(int cell) {
    return !isNullAt(cell) && numbers[cell] != 0;
  }

  private void compute(int cell) {
    try {
      Shortcut shortcut = shortcuts[cell];
      if (shortcut == null || !shortcut.fill(this, cell)) code[cell >> Code.CLASS_BITS].accept(this, cell);
    } catch (RuntimeException error) {
      if (!isLenient) throw error;
      states[cell] = NULL;
    } catch (StackOverflowError error) {
      if (!isLenient) throw error;
      states[cell] = NULL;
    }
    if (readsSlots[cell]) knownUntilChange[countUntilChange++] = cell;
    else knownForRow[countForRow++] = cell;
  }

  public int numFields() {
    return states.length;
  }

  public boolean isNullAt(int cell) {
    if (states[cell] == UNKNOWN) compute(cell);
    return states[cell] == NULL;
  }

  public Object genericGet(int cell) {
    if (isNullAt(cell)) return null;
    long number = numbers[cell];
    switch (kinds[cell]) {
      case Kind.OBJECT:
        return objects[cell];
      case Kind.BOOLEAN:
        return Boolean.valueOf(number != 0);
      case Kind.BYTE:
        return Byte.valueOf((byte) number);
      case Kind.SHORT:
        return Short.valueOf((short) number);
      case Kind.INT:
        return Integer.valueOf((int) number);
      case Kind.LONG:
        return Long.valueOf(number);
      case Kind.FLOAT:
        return Float.valueOf(Float.intBitsToFloat((int) number));
      default:
        return Double.valueOf(Double.longBitsToDouble(number));
    }
  }

  public boolean getBoolean(int cell) {
    return getLong(cell) != 0;
  }

  public byte getByte(int cell) {
    return (byte) getLong(cell);
  }

  public short getShort(int cell) {
    return (short) getLong(cell);
  }

  public int getInt(int cell) {
    return (int) getLong(cell);
  }

  public long getLong(int cell) {
    if (states[cell] == UNKNOWN) compute(cell);
    return numbers[cell];
  }

  public float getFloat(int cell) {
    return Float.intBitsToFloat(getInt(cell));
  }

  public double getDouble(int cell) {
    return Double.longBitsToDouble(getLong(cell));
  }

  public UTF8String getUTF8String(int cell) {
    return isNullAt(cell) ? null : (UTF8String) objects[cell];
  }

  public Decimal getDecimal(int cell, int precision, int scale) {
    return isNullAt(cell) ? null : (Decimal) objects[cell];
  }

  public InternalRow getStruct(int cell, int fields) {
    return isNullAt(cell) ? null : (InternalRow) objects[cell];
  }

  public ArrayData getArray(int cell) {
    return isNullAt(cell) ? null : (ArrayData) objects[cell];
  }

  public void update(int cell, Object value) {
    if (value == null) {
      setNullAt(cell);
    } else if (kinds[cell] == Kind.OBJECT) {
      objects[cell] = value;
      states[cell] = PRESENT;
    } else if (kinds[cell] == Kind.BOOLEAN) {
      setBoolean(cell, ((Boolean) value).booleanValue());
    } else if (kinds[cell] == Kind.FLOAT) {
      setFloat(cell, ((Float) value).floatValue());
    } else if (kinds[cell] == Kind.DOUBLE) {
      setDouble(cell, ((Double) value).doubleValue());
    } else {
      setLong(cell, ((Number) value).longValue());
    }
  }

  public void setNullAt(int cell) {
    states[cell] = NULL;
  }

  public void setBoolean(int cell, boolean value) {
    setLong(cell, value ? 1L : 0L);
  }

  public void setByte(int cell, byte value) {
    setLong(cell, value);
  }

  public void setShort(int cell, short value) {
    setLong(cell, value);
  }

  public void setInt(int cell, int value) {
    setLong(cell, value);
  }

  public void setLong(int cell, long value) {
    numbers[cell] = value;
    states[cell] = PRESENT;
  }

  public void setFloat(int cell, float value) {
    setLong(cell, Float.floatToRawIntBits(value));
  }

  public void setDouble(int cell, double value) {
    setLong(cell, Double.doubleToRawLongBits(value));
  }
}
