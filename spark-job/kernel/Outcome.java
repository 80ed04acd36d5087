package rulewright.kernel;

import java.io.Serializable;

/** What a step does with a row: what the first arm does whose test is true, or with no arms, an effect. */
final class Outcome implements Serializable {

  int[] tests = new int[0];
  Outcome[] arms;
  Outcome otherwise;

  /** The slots that an effect sets, and the cells that have their new values. */
  int[] slots;
  int[] values;
  /** The lists that it adds to, by their places among the lists. A cell in `additions` is one item or an array of them. */
  int[] lists;
  int[] additions;
  boolean[] areArrays;

  Outcome effectFor(Cells row) {
    Outcome outcome = this;
    while (outcome.tests.length > 0) {
      int at = 0;
      while (at < outcome.tests.length && !row.isTrue(outcome.tests[at])) at++;
      outcome = at < outcome.tests.length ? outcome.arms[at] : outcome.otherwise;
    }
    return outcome;
  }
}
