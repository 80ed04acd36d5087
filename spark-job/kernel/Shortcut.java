package rulewright.kernel;

import java.io.Serializable;

/** Gives a cell its value by other means than Spark's code. */
interface Shortcut extends Serializable {
  /** False leaves the cell to its expression. */
  boolean fill(Cells row, int cell);
}
