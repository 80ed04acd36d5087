package rulewright.kernel;

import java.util.Arrays;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.io.api.Binary;
import org.apache.spark.unsafe.Platform;

/** Texts, binaries, and decimals that are too wide for a long. */
final class Binaries extends Values {

  private static final int FIRST_SIZE = 64;

  private final boolean areDecimals;
  private final ByteStrings page;
  private final ByteStrings known;
  private int[] hashes = new int[FIRST_SIZE];
  /** A hash table of places in `known`, counted from 1, which is at most half full. */
  private int[] table = new int[2 * FIRST_SIZE];

  Binaries(boolean areDecimals) {
    this.areDecimals = areDecimals;
    page = new ByteStrings(areDecimals);
    known = new ByteStrings(areDecimals);
  }

  void add(Object base, long offset, int length) {
    page.add(base, offset, length);
    count++;
  }

  BytesInput plain() {
    return page.first(count);
  }

  int plainSize() {
    return page.size();
  }

  void lookUp(int[] places) {
    for (int at = 0; at < count; at++) places[at] = placeOf(at);
  }

  BytesInput dictionary(int entries) {
    return known.first(entries);
  }

  int dictionarySize() {
    return known.size();
  }

  void measure(int[] positions, int length, Statistics statistics) {
    int least = positions[0];
    int greatest = least;
    for (int at = 1; at < length; at++) {
      if (isBefore(positions[at], least)) least = positions[at];
      else if (isBefore(greatest, positions[at])) greatest = positions[at];
    }
    statistics.updateStats(copyOf(least));
    statistics.updateStats(copyOf(greatest));
  }

  void clearPage() {
    count = 0;
    page.clear();
  }

  void clearDictionary() {
    entries = 0;
    known.clear();
    Arrays.fill(table, 0);
  }

  private boolean isBefore(int item, int other) {
    boolean signsDiffer = areDecimals && (page.bytes[page.startOf(item)] ^ page.bytes[page.startOf(other)]) < 0;
    return signsDiffer ? page.bytes[page.startOf(item)] < 0 : page.compare(item, page, other) < 0;
  }

  private Binary copyOf(int item) {
    int start = page.startOf(item);
    return Binary.fromConstantByteArray(Arrays.copyOfRange(page.bytes, start, start + page.lengthOf(item)));
  }

  private int placeOf(int item) {
    int hash = page.hashOf(item);
    int mask = table.length - 1;
    int slot = hash & mask;
    for (; table[slot] != 0; slot = (slot + 1) & mask) {
      int place = table[slot] - 1;
      if (hashes[place] == hash && page.compare(item, known, place) == 0) return place;
    }
    known.add(page.bytes, Platform.BYTE_ARRAY_OFFSET + page.startOf(item), page.lengthOf(item));
    hashes[entries++] = hash;
    table[slot] = entries;
    if (entries == hashes.length) grow();
    return entries - 1;
  }

  private void grow() {
    hashes = Arrays.copyOf(hashes, 2 * entries);
    table = new int[4 * entries];
    int mask = table.length - 1;
    for (int place = 0; place < entries; place++) {
      int slot = hashes[place] & mask;
      while (table[slot] != 0) slot = (slot + 1) & mask;
      table[slot] = place + 1;
    }
  }
}
