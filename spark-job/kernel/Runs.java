package rulewright.kernel;

import java.util.Arrays;
import org.apache.parquet.bytes.BytesInput;

/** Parquet's encoding of small numbers, such as levels and places in a dictionary: runs of one value, and groups of eight packed. */
final class Runs {

  /** A shorter run saves too little to interrupt the packing. */
  private static final int MIN_RUN = 16;
  /** Some readers take no more groups under one header. */
  private static final int MAX_GROUPS = 63;

  private final int[] values;
  private final int count;
  private final int bits;
  private byte[] out = new byte[64];
  private int size;

  private Runs(int[] values, int count, int bits) {
    this.values = values;
    this.count = count;
    this.bits = bits;
  }

  static BytesInput encode(int[] values, int count, int bits) {
    Runs runs = new Runs(values, count, bits);
    int at = 0;
    while (at < count) at = runs.beginsRun(at) ? runs.writeRun(at) : runs.writeGroups(at);
    return BytesInput.from(runs.out, 0, runs.size);
  }

  static int bitsFor(int greatest) {
    return 32 - Integer.numberOfLeadingZeros(greatest);
  }

  private boolean beginsRun(int from) {
    int end = Math.min(count, from + MIN_RUN);
    for (int at = from + 1; at < end; at++) {
      if (values[at] != values[from]) return false;
    }
    return true;
  }

  private int writeRun(int from) {
    int end = from + 1;
    while (end < count && values[end] == values[from]) end++;
    makeRoom(10);
    int header = (end - from) << 1;
    for (; header > 0x7f; header >>>= 7) out[size++] = (byte) (header | 0x80);
    out[size++] = (byte) header;
    for (int shift = 0; shift < bits; shift += 8) out[size++] = (byte) (values[from] >> shift);
    return end;
  }

  /** The last group of a page is filled up with zeros. */
  private int writeGroups(int from) {
    int groups = 1;
    while (groups < MAX_GROUPS && from + 8 * groups < count && !beginsRun(from + 8 * groups)) groups++;
    makeRoom(1 + groups * bits);
    out[size++] = (byte) ((groups << 1) | 1);
    int end = from + 8 * groups;
    long waiting = 0;
    int waitingBits = 0;
    for (int at = from; at < end; at++) {
      if (at < count) waiting |= (long) values[at] << waitingBits;
      for (waitingBits += bits; waitingBits >= 8; waitingBits -= 8) {
        out[size++] = (byte) waiting;
        waiting >>>= 8;
      }
    }
    return end;
  }

  private void makeRoom(int bytes) {
    if (size + bytes > out.length) out = Arrays.copyOf(out, 2 * (size + bytes));
  }
}
