package rulewright.kernel;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.util.ArrayData;

/** Finds the steps that are worth visiting on a row, as bits. Steps with the same first filter share one test of it. */
final class Candidates implements Serializable {

  private final int[] indexes;
  private final long[] always;
  private final int[] openers;
  private final int[][] stepsOfOpeners;

  /** A step whose filters are null is one that the cells in `indexes` list. */
  Candidates(Step[] steps, int[] indexes) {
    this.indexes = indexes;
    always = new long[(steps.length + 63) / 64];
    Map<Integer, List<Integer>> byOpener = new LinkedHashMap<Integer, List<Integer>>();
    for (int at = 0; at < steps.length; at++) {
      int[] filters = steps[at].filters;
      if (filters == null) continue;
      if (filters.length == 0) {
        mark(always, at);
        continue;
      }
      Integer opener = Integer.valueOf(filters[0]);
      if (!byOpener.containsKey(opener)) byOpener.put(opener, new ArrayList<Integer>());
      ((List) byOpener.get(opener)).add(Integer.valueOf(at));
    }
    openers = unboxed(new ArrayList<Integer>(byOpener.keySet()));
    stepsOfOpeners = new int[openers.length][];
    for (int at = 0; at < openers.length; at++) {
      stepsOfOpeners[at] = unboxed((List) byOpener.get(Integer.valueOf(openers[at])));
    }
  }

  long[] newBits() {
    return new long[always.length];
  }

  void find(Cells row, long[] bits) {
    System.arraycopy(always, 0, bits, 0, always.length);
    for (int index : indexes) {
      if (row.isNullAt(index)) continue;
      ArrayData listed = (ArrayData) row.genericGet(index);
      for (int at = listed.numElements() - 1; at >= 0; at--) mark(bits, listed.getInt(at));
    }
    for (int at = 0; at < openers.length; at++) {
      if (!mayHold(row, openers[at])) continue;
      for (int step : stepsOfOpeners[at]) mark(bits, step);
    }
  }

  /** The first step from this one on whose bit is set, or -1. */
  static int next(long[] bits, int from) {
    int word = from >> 6;
    if (word >= bits.length) return -1;
    long left = bits[word] & (-1L << from);
    while (left == 0) {
      if (++word == bits.length) return -1;
      left = bits[word];
    }
    return word * 64 + Long.numberOfTrailingZeros(left);
  }

  /** An error is raised again when its step is visited, and so is laid at its rule. */
  private static boolean mayHold(Cells row, int filter) {
    try {
      return row.isTrue(filter);
    } catch (RuntimeException error) {
      return true;
    } catch (StackOverflowError error) {
      return true;
    }
  }

  private static void mark(long[] bits, int step) {
    bits[step >> 6] |= 1L << step;
  }

  private static int[] unboxed(List<Integer> numbers) {
    int[] array = new int[numbers.size()];
    for (int at = 0; at < array.length; at++) array[at] = ((Integer) numbers.get(at)).intValue();
    return array;
  }
}
