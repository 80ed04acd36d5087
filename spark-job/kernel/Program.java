package rulewright.kernel;

import java.io.Serializable;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;

/** A ruleset as the executors get it. Each task has a copy of its own, so its parts may keep state. */
final class Program implements Serializable {

  Layout layout;
  Code[] code;
  /** Null unless the rows are lines of CSV. */
  CsvSplitter splitter;
  /** The cell that is true of the rows that are records. The others are counted and passed over. */
  int isRecord;

  Step[] steps;
  Candidates candidates;
  /** Null unless a step calls Python. */
  PythonSetup python;

  /** The slots of the lists, which get their items when the row is finished. */
  int[] lists;
  DataType[] itemTypes;
  /** The place of the firings among the lists. */
  int fired;
  /** Slots: the sum of the firings' weights, the code of a rejection, and its rule, cause and message. */
  int tally;
  int fault;
  int[] reason;
  /** Slots that hold new values while an effect is applied. */
  int[] spares;
  /** By code from 1, the three parts of `reason`. */
  UTF8String[][] rejections;

  /** The cells to count where they are true, and those to add up. */
  int[] counts;
  int[] sums;
}
