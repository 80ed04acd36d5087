package rulewright.kernel;

import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.DataType;

/** What the driver knows of one of a row's values. */
final class Cell {

  final int number;
  final DataType type;
  boolean isNullable = true;
  /** Over other cells. Null for an input, a slot or a constant. */
  Expression expression;
  Shortcut shortcut;
  boolean isSlot;
  boolean readsSlots;
  boolean isConstant;
  Object constant;
  /** Whether an expression or a step needs it. */
  boolean isRead;

  Cell(int number, DataType type) {
    this.number = number;
    this.type = type;
  }

  Expression reference() {
    isRead = true;
    return new BoundReference(number, type, isNullable);
  }
}
