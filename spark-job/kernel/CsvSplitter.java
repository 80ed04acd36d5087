package rulewright.kernel;

import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Takes an ordinary line apart in one pass, with each text pointing into the line's bytes. A line that has another encoding,
 * an escape or another width is left whole, and the plan's SQL then reads or rejects it.
 */
final class CsvSplitter implements Serializable {

  private static final int UNNAMED = -1;

  private final int rawCell;
  private final int lineCell;
  private final int flawCell;
  private final int[] fieldCells;
  private final byte separator;
  private final Set<UTF8String> nulls = new HashSet<UTF8String>();
  /** Null if no line can be one of totals. */
  private final Pattern totalsLabel;
  private final int[] starts;
  private final int[] ends;

  CsvSplitter(Json csv, Scope scope) {
    rawCell = scope.use(csv.get("raw").text());
    lineCell = scope.use(csv.get("line").text());
    flawCell = scope.use(csv.get("flaw").text());
    fieldCells = new int[csv.get("fields").size()];
    for (int at = 0; at < fieldCells.length; at++) {
      String name = csv.get("fields").get(at).text();
      fieldCells[at] = name == null ? UNNAMED : scope.use(name);
    }
    separator = (byte) csv.get("separator").text().charAt(0);
    for (String text : csv.get("nulls").texts()) nulls.add(UTF8String.fromString(text));
    totalsLabel = csv.get("totalsLabel").isNull() ? null : Pattern.compile("(?iu)" + csv.get("totalsLabel").text());
    starts = new int[fieldCells.length];
    ends = new int[fieldCells.length];
  }

  void split(Cells row) {
    UTF8String raw = row.getUTF8String(rawCell);
    byte[] line = raw.getBytes();
    if (!findFields(line)) return;
    boolean isSound = totalsLabel == null || !mayBeTotals(line);
    for (int at = 0; at < fieldCells.length; at++) {
      if (fieldCells[at] != UNNAMED) row.preset(fieldCells[at], textOf(line, starts[at], ends[at]));
      else if (ends[at] > starts[at]) isSound = false;
    }
    row.preset(lineCell, raw);
    if (isSound) row.preset(flawCell, null);
  }

  private boolean findFields(byte[] line) {
    boolean hasQuotes = false;
    int allBits = 0;
    int at = 0;
    for (int field = 0; field < starts.length; field++) {
      if (at > line.length) return false;
      boolean isQuoted = at < line.length && line[at] == '"';
      if (isQuoted) at++;
      starts[field] = at;
      byte end = isQuoted ? (byte) '"' : separator;
      while (at < line.length) {
        byte next = line[at];
        if (next == end) break;
        if (next == '"') return false;
        allBits |= next;
        at++;
      }
      ends[field] = at;
      if (isQuoted) {
        hasQuotes = true;
        if (at++ == line.length || (at < line.length && line[at] != separator)) return false;
      }
      at++;
    }
    if (at != line.length + 1 || (hasQuotes && !suitsNoParser(line))) return false;
    return allBits >= 0 || isUtf8(line);
  }

  /** Beside quotes, a backslash or a control character may mean something to Spark's parser. */
  private boolean suitsNoParser(byte[] line) {
    for (int at = 0; at < line.length; at++) {
      byte next = line[at];
      if (next == '\\' || (next >= 0 && next < ' ' && next != separator)) return false;
    }
    return true;
  }

  private static boolean isUtf8(byte[] line) {
    return Arrays.equals(new String(line, StandardCharsets.UTF_8).getBytes(StandardCharsets.UTF_8), line);
  }

  /** A row of totals has its label in its first field, or else in its second, and no other letter. */
  private boolean mayBeTotals(byte[] line) {
    int label = ends[0] == starts[0] && starts.length > 1 ? 1 : 0;
    if (ends[label] == starts[label] || (line[starts[label]] & 0xff) < 'A') return false;
    for (int at = ends[label]; at < line.length; at++) {
      int lower = line[at] | 0x20;
      if (lower >= 'a' && lower <= 'z') return false;
    }
    return totalsLabel
      .matcher(new String(line, starts[label], ends[label] - starts[label], StandardCharsets.UTF_8))
      .find();
  }

  private UTF8String textOf(byte[] line, int start, int end) {
    if (start == end) return null;
    UTF8String text = UTF8String.fromBytes(line, start, end - start);
    return !nulls.isEmpty() && nulls.contains(text.trim()) ? null : text;
  }
}
