package rulewright.kernel;

import java.io.Serializable;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/** A place where a rule calls a Python function. */
final class Call implements Serializable {

  String alias;
  /** The cell that says whether a row calls it. */
  int needed;
  int[] args;
  StructType argTypes;
  boolean needsConversion;
  /** The slot for its value and its error. */
  int into;
  DataType resultType;
}
