package rulewright.kernel;

import java.math.BigInteger;
import java.util.HashMap;
import java.util.Map;

/** The counts and sums of some finished rows. A sum is kept in two halves, so that it cannot overflow. */
final class Totals {

  long rows;
  /** The lines that were no records. */
  long skipped;
  private final Program program;
  private final long[] counts;
  private final long[] highs;
  private final long[] lows;

  Totals(Program program) {
    this.program = program;
    counts = new long[program.counts.length];
    highs = new long[program.sums.length];
    lows = new long[program.sums.length];
  }

  void add(Cells row) {
    rows++;
    for (int at = 0; at < counts.length; at++) {
      if (row.isTrue(program.counts[at])) counts[at]++;
    }
    for (int at = 0; at < lows.length; at++) {
      long term = row.getLong(program.sums[at]);
      long low = lows[at] + (term & 0xffffffffL);
      highs[at] += (term >> 32) + (low >> 32);
      lows[at] = low & 0xffffffffL;
    }
  }

  /** A task adds to it what else it has to report. */
  Map<String, Object> report() {
    BigInteger[] sums = new BigInteger[lows.length];
    for (int at = 0; at < sums.length; at++) {
      sums[at] = BigInteger.valueOf(highs[at]).shiftLeft(32).add(BigInteger.valueOf(lows[at]));
    }
    Map<String, Object> report = new HashMap<String, Object>();
    report.put("input", Long.valueOf(rows));
    report.put("skipped", Long.valueOf(skipped));
    report.put("counts", counts);
    report.put("sums", sums);
    return report;
  }
}
