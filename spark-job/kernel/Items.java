package rulewright.kernel;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** One of a row's lists, as it grows. Most of a history is ints and doubles, which it keeps as their bits. */
final class Items {

  private static final int FIRST_CAPACITY = 8;

  int size;

  private final DataType type;
  private final boolean areInts;
  private final boolean areDoubles;
  private long[] numbers = new long[FIRST_CAPACITY];
  private boolean[] areNull = new boolean[FIRST_CAPACITY];
  private Object[] objects = new Object[FIRST_CAPACITY];

  Items(DataType type) {
    this.type = type;
    areInts = type.equals(DataTypes.IntegerType);
    areDoubles = type.equals(DataTypes.DoubleType);
  }

  void add(Cells row, int cell) {
    makeRoom();
    if (areInts || areDoubles) {
      areNull[size] = row.isNullAt(cell);
      numbers[size] = row.getLong(cell);
    } else {
      objects[size] = row.genericGet(cell);
    }
    size++;
  }

  void addAll(ArrayData items) {
    for (int at = 0; at < items.numElements(); at++, size++) {
      makeRoom();
      areNull[size] = items.isNullAt(at);
      if (areNull[size]) objects[size] = null;
      else if (areInts) numbers[size] = items.getInt(at);
      else if (areDoubles) numbers[size] = Double.doubleToRawLongBits(items.getDouble(at));
      else objects[size] = items.get(at, type);
    }
  }

  int intAt(int at) {
    return (int) numbers[at];
  }

  ArrayData toArray() {
    if (!areInts && !areDoubles) return new GenericArrayData(Arrays.copyOf(objects, size));
    UnsafeArrayData array = UnsafeArrayData.createFreshArray(size, type.defaultSize());
    for (int at = 0; at < size; at++) {
      if (areNull[at]) array.setNullAt(at);
      else if (areInts) array.setInt(at, intAt(at));
      else array.setLong(at, numbers[at]);
    }
    return array;
  }

  private void makeRoom() {
    if (size < numbers.length) return;
    numbers = Arrays.copyOf(numbers, size * 2);
    areNull = Arrays.copyOf(areNull, size * 2);
    objects = Arrays.copyOf(objects, size * 2);
  }
}
