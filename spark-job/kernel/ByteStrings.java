package rulewright.kernel;

import java.util.Arrays;
import org.apache.parquet.bytes.BytesInput;
import org.apache.spark.unsafe.Platform;

/** A list of texts or binaries in one array, as Parquet's plain encoding has them: each after its length, unless that is fixed. */
final class ByteStrings {

  byte[] bytes = new byte[256];
  private final int prefix;
  /** Where each begins, with its length, and where the last ends. */
  private int[] starts = new int[64];
  private int count;

  ByteStrings(boolean hasFixedLength) {
    prefix = hasFixedLength ? 0 : 4;
  }

  /** From a place in memory, as Spark's Platform names one. */
  void add(Object base, long offset, int length) {
    int start = starts[count];
    int end = Math.addExact(start + prefix, length);
    if (end > bytes.length) bytes = Arrays.copyOf(bytes, Math.max(end, 2 * bytes.length));
    if (count + 1 == starts.length) starts = Arrays.copyOf(starts, 2 * starts.length);
    for (int at = 0; at < prefix; at++) bytes[start + at] = (byte) (length >> (8 * at));
    if (base instanceof byte[]) {
      System.arraycopy(base, (int) (offset - Platform.BYTE_ARRAY_OFFSET), bytes, start + prefix, length);
    } else {
      Platform.copyMemory(base, offset, bytes, Platform.BYTE_ARRAY_OFFSET + start + prefix, length);
    }
    starts[++count] = end;
  }

  int startOf(int item) {
    return starts[item] + prefix;
  }

  int lengthOf(int item) {
    return starts[item + 1] - starts[item] - prefix;
  }

  int size() {
    return starts[count];
  }

  BytesInput first(int items) {
    return BytesInput.from(bytes, 0, starts[items]);
  }

  void clear() {
    count = 0;
  }

  int hashOf(int item) {
    int at = startOf(item);
    int end = starts[item + 1];
    long hash = end - at;
    for (; at + 8 <= end; at += 8) hash = mixed(hash, wordAt(at));
    long tail = 0;
    for (; at < end; at++) tail = (tail << 8) | (bytes[at] & 0xff);
    return (int) mixed(hash, tail);
  }

  /** By unsigned bytes, with an item of another list or of this one. */
  int compare(int item, ByteStrings others, int other) {
    int start = startOf(item);
    int otherStart = others.startOf(other);
    int shared = Math.min(lengthOf(item), others.lengthOf(other));
    int at = 0;
    while (at + 8 <= shared && wordAt(start + at) == others.wordAt(otherStart + at)) at += 8;
    for (; at < shared; at++) {
      int difference = (bytes[start + at] & 0xff) - (others.bytes[otherStart + at] & 0xff);
      if (difference != 0) return difference;
    }
    return lengthOf(item) - others.lengthOf(other);
  }

  private long wordAt(int at) {
    return Platform.getLong(bytes, Platform.BYTE_ARRAY_OFFSET + at);
  }

  private static long mixed(long hash, long word) {
    long product = (hash ^ word) * 0x9E3779B97F4A7C15L;
    return product ^ (product >>> 32);
  }
}
