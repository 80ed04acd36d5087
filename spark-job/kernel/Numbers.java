package rulewright.kernel;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.statistics.Statistics;

/** Booleans, and numbers of 32 or 64 bits. A float or a double is given by its bits. */
final class Numbers extends Values {

  private static final int FIRST_SIZE = 64;

  private final byte kind;
  private final int width;
  private long[] page = new long[FIRST_SIZE];
  private long[] known = new long[FIRST_SIZE];
  /** A hash table of places in `known`, counted from 1, which is at most half full. */
  private int[] table = new int[2 * FIRST_SIZE];

  /** Of a boolean, an int, a long, a float or a double. */
  Numbers(byte kind) {
    this.kind = kind;
    width = kind == Kind.LONG || kind == Kind.DOUBLE ? 8 : 4;
  }

  void add(long value) {
    if (count == page.length) page = Arrays.copyOf(page, 2 * count);
    page[count++] = value;
  }

  BytesInput plain() {
    if (kind != Kind.BOOLEAN) return encoded(page, count);
    byte[] bits = new byte[(count + 7) / 8];
    for (int at = 0; at < count; at++) bits[at >> 3] |= (byte) (page[at] << (at & 7));
    return BytesInput.from(bits);
  }

  int plainSize() {
    return count * width;
  }

  void lookUp(int[] places) {
    for (int at = 0; at < count; at++) {
      int slot = slotOf(page[at]);
      places[at] = table[slot] == 0 ? enter(page[at], slot) : table[slot] - 1;
    }
  }

  BytesInput dictionary(int entries) {
    return encoded(known, entries);
  }

  int dictionarySize() {
    return entries * width;
  }

  void measure(int[] positions, int length, Statistics statistics) {
    long least = Long.MAX_VALUE;
    long greatest = Long.MIN_VALUE;
    for (int at = 0; at < length; at++) {
      long rank = ranked(page[positions[at]]);
      least = Math.min(least, rank);
      greatest = Math.max(greatest, rank);
    }
    note(ranked(least), statistics);
    note(ranked(greatest), statistics);
  }

  void clearPage() {
    count = 0;
  }

  void clearDictionary() {
    entries = 0;
    Arrays.fill(table, 0);
  }

  /** Turns the bits of a float or a double into a number that is ordered as it is, and back. */
  private long ranked(long bits) {
    if (bits >= 0 || kind == Kind.INT || kind == Kind.LONG) return bits;
    return bits ^ (kind == Kind.FLOAT ? (long) Integer.MAX_VALUE : Long.MAX_VALUE);
  }

  private void note(long value, Statistics statistics) {
    if (kind == Kind.BOOLEAN) statistics.updateStats(value != 0);
    else if (kind == Kind.INT) statistics.updateStats((int) value);
    else if (kind == Kind.LONG) statistics.updateStats(value);
    else if (kind == Kind.FLOAT) statistics.updateStats(Float.intBitsToFloat((int) value));
    else statistics.updateStats(Double.longBitsToDouble(value));
  }

  private int slotOf(long value) {
    int mask = table.length - 1;
    int slot = (int) (((value ^ (value >>> 32)) * 0x9E3779B97F4A7C15L) >>> 32) & mask;
    while (table[slot] != 0 && known[table[slot] - 1] != value) slot = (slot + 1) & mask;
    return slot;
  }

  private int enter(long value, int slot) {
    known[entries++] = value;
    table[slot] = entries;
    if (entries == known.length) {
      known = Arrays.copyOf(known, 2 * entries);
      table = new int[4 * entries];
      for (int at = 0; at < entries; at++) table[slotOf(known[at])] = at + 1;
    }
    return entries - 1;
  }

  private BytesInput encoded(long[] values, int length) {
    ByteBuffer bytes = ByteBuffer.allocate(length * width).order(ByteOrder.LITTLE_ENDIAN);
    if (width == 8) bytes.asLongBuffer().put(values, 0, length);
    else for (int at = 0; at < length; at++) bytes.putInt((int) values[at]);
    return BytesInput.from(bytes.array());
  }
}
