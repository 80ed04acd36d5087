package rulewright.kernel;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/** A column of the rows that Spark hands over. */
final class InputColumn implements Shortcut {

  private final int position;
  private final DataType type;
  private final byte kind;

  InputColumn(int position, DataType type) {
    this.position = position;
    this.type = type;
    kind = Kind.of(type);
  }

  public boolean fill(Cells row, int cell) {
    InternalRow input = row.input;
    if (input.isNullAt(position)) row.setNullAt(cell);
    else if (kind == Kind.BOOLEAN) row.setBoolean(cell, input.getBoolean(position));
    else if (kind == Kind.INT) row.setInt(cell, input.getInt(position));
    else if (kind == Kind.LONG) row.setLong(cell, input.getLong(position));
    else if (kind == Kind.DOUBLE) row.setDouble(cell, input.getDouble(position));
    else row.update(cell, input.get(position, type));
    return true;
  }
}
