package rulewright.kernel;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.compression.CompressionCodecFactory.BytesInputCompressor;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;

/**
 * One column of a Parquet row group. Values are only appended as rows pass, and a whole page is then encoded in tight loops,
 * which is several times quicker than Parquet's own writer. That library still writes the headers, indexes and footer.
 */
final class Column {

  private static final int MAX_DICTIONARY_BYTES = 1 << 20;

  final ColumnDescriptor descriptor;
  final Values values;
  /** Of the pages that are finished. */
  long compressedSize;

  private final BytesInputCompressor compressor;
  private final boolean isRepeated;
  private final List<Page> pages = new ArrayList<Page>();
  private int[] definitions = new int[64];
  private int[] repetitions = new int[64];
  private int levels;
  private int[] places = new int[0];
  private boolean usesDictionary;
  /** The entries that the finished pages refer to. */
  private int entriesUsed;

  Column(ColumnDescriptor descriptor, Values values, BytesInputCompressor compressor) {
    this.descriptor = descriptor;
    this.values = values;
    this.compressor = compressor;
    isRepeated = descriptor.getMaxRepetitionLevel() > 0;
    clear();
  }

  /** For each value, and for each null or empty list on the way to it. */
  void addLevels(int repetition, int definition) {
    if (levels == definitions.length) {
      definitions = Arrays.copyOf(definitions, 2 * levels);
      if (isRepeated) repetitions = Arrays.copyOf(repetitions, 2 * levels);
    }
    if (isRepeated) repetitions[levels] = repetition;
    definitions[levels++] = definition;
  }

  int pageSize() {
    return levels + values.plainSize();
  }

  /** Only between rows. */
  void endPage() throws IOException {
    if (levels == 0) return;
    if (places.length < values.count) places = new int[values.count];
    Page page = new Page();
    page.levels = levels;
    page.rows = rowsOnPage();
    page.statistics = Statistics.createStats(descriptor.getPrimitiveType());
    page.statistics.incrementNumNulls((long) (levels - values.count));

    BytesInput data = usesDictionary && values.count > 0 ? byDictionary(page.statistics) : null;
    page.encoding = data == null ? Encoding.PLAIN : Encoding.PLAIN_DICTIONARY;
    if (data == null) data = plainly(page.statistics);
    BytesInput whole = BytesInput.concat(new BytesInput[] {
      encodedLevels(repetitions, descriptor.getMaxRepetitionLevel()),
      encodedLevels(definitions, descriptor.getMaxDefinitionLevel()),
      data,
    });
    page.size = (int) whole.size();
    page.bytes = compressed(whole);
    compressedSize += page.bytes.size();
    pages.add(page);
    levels = 0;
    values.clearPage();
  }

  void writeTo(ParquetFileWriter file) throws IOException {
    endPage();
    long allLevels = 0;
    for (Page page : pages) allLevels += page.levels;
    file.startColumn(descriptor, allLevels, compressor.getCodecName());
    if (entriesUsed > 0) {
      BytesInput entries = values.dictionary(entriesUsed);
      int size = (int) entries.size();
      file.writeDictionaryPage(new DictionaryPage(compressed(entries), size, entriesUsed, Encoding.PLAIN_DICTIONARY));
    }
    for (Page page : pages) {
      file.writeDataPage(
        page.levels,
        page.size,
        page.bytes,
        page.statistics,
        page.rows,
        Encoding.RLE,
        Encoding.RLE,
        page.encoding
      );
    }
    file.endColumn();
    clear();
  }

  void clear() {
    pages.clear();
    compressedSize = 0;
    levels = 0;
    entriesUsed = 0;
    usesDictionary = descriptor.getPrimitiveType().getPrimitiveTypeName() != PrimitiveTypeName.BOOLEAN;
    values.clearPage();
    values.clearDictionary();
  }

  /** Null once the dictionary is full, or if it saves nothing on its first page. The rest of the chunk is then plain. */
  private BytesInput byDictionary(Statistics statistics) {
    values.lookUp(places);
    int bits = Math.max(1, Runs.bitsFor(values.entries - 1));
    boolean saves = entriesUsed > 0 || values.dictionarySize() + ((long) values.count * bits) / 8 < values.plainSize();
    usesDictionary = saves && values.dictionarySize() <= MAX_DICTIONARY_BYTES;
    if (!usesDictionary) return null;
    entriesUsed = values.entries;
    BytesInput encoded = Runs.encode(places, values.count, bits);

    boolean[] isSeen = new boolean[values.entries];
    int distinct = 0;
    for (int at = 0; at < values.count; at++) {
      if (isSeen[places[at]]) continue;
      isSeen[places[at]] = true;
      places[distinct++] = at;
    }
    values.measure(places, distinct, statistics);
    return BytesInput.concat(new BytesInput[] { BytesInput.from(new byte[] { (byte) bits }), encoded });
  }

  private BytesInput plainly(Statistics statistics) {
    for (int at = 0; at < values.count; at++) places[at] = at;
    if (values.count > 0) values.measure(places, values.count, statistics);
    return values.plain();
  }

  private long rowsOnPage() {
    if (!isRepeated) return levels;
    int rows = 0;
    for (int at = 0; at < levels; at++) {
      if (repetitions[at] == 0) rows++;
    }
    return rows;
  }

  private BytesInput encodedLevels(int[] all, int greatest) {
    if (greatest == 0) return BytesInput.empty();
    BytesInput runs = Runs.encode(all, levels, Runs.bitsFor(greatest));
    return BytesInput.concat(new BytesInput[] { BytesInput.fromInt((int) runs.size()), runs });
  }

  /** The compressor lends its buffer, or with no compression gives back what it was lent. */
  private BytesInput compressed(BytesInput bytes) throws IOException {
    return BytesInput.from((byte[]) compressor.compress(bytes).toByteArray().clone());
  }

  private static final class Page {

    int levels;
    long rows;
    int size;
    BytesInput bytes;
    Encoding encoding;
    Statistics statistics;
  }
}
