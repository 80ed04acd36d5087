package rulewright.kernel;

import java.io.Serializable;

/** A rule, a table, or the part of a rule that follows a Python call. */
final class Step implements Serializable {

  String rule;
  /** Cells that must all be true. */
  int[] filters;
  Call[] calls;
  Outcome outcome;
}
