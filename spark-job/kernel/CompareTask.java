package rulewright.kernel;

import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.HadoopReadOptions;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.DataPageV2;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.ColumnPath;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.io.SeekableInputStream;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.apache.spark.api.java.function.FlatMapFunction;

/** Reads a spliced file and its sources afresh, and names each copied chunk whose bytes are not those of its row group. */
final class CompareTask implements FlatMapFunction {

  private static final int BUFFER_BYTES = 1 << 18;

  private final CopiedColumns copied;
  private final ParquetFormat format;

  CompareTask(CopiedColumns copied, ParquetFormat format) {
    this.copied = copied;
    this.format = format;
  }

  /** Takes JSON: the `path`, and for each of its row groups, the `sources`' URI and the place of the first row there. */
  public Iterator call(Object described) throws IOException {
    Json file = Json.parse((String) described);
    Path path = new Path(file.get("path").text());
    List<BlockMetaData> groups = groupsOf(path);
    Json sources = file.get("sources");
    List<String> faults = new ArrayList<String>();
    if (groups.size() != sources.size()) faults.add("the row groups of " + path.getName());

    Map<Path, List<BlockMetaData>> footers = new HashMap<Path, List<BlockMetaData>>();
    for (int at = 0; at < Math.min(groups.size(), sources.size()); at++) {
      Path source = new Path(URI.create(sources.get(at).get(0).text()));
      if (!footers.containsKey(source)) footers.put(source, groupsOf(source));
      BlockMetaData old = SpliceTask.groupAt(sources.get(at).get(1).longNumber(), (List) footers.get(source));
      for (String column : differing(path, (BlockMetaData) groups.get(at), source, old)) {
        faults.add(column + " in " + path.getName());
      }
    }
    if (faults.isEmpty()) unpack(path, sources);
    return faults.iterator();
  }

  /** Nothing has read the copied pages. Spark would have failed on a damaged one, so it must not be published now. */
  private void unpack(Path path, Json sources) throws IOException {
    ParquetReadOptions options = HadoopReadOptions.builder(format.hadoop()).usePageChecksumVerification(true).build();
    ParquetFileReader file = ParquetFileReader.open(HadoopInputFile.fromPath(path, format.hadoop()), options);
    try {
      MessageType schema = file.getFileMetaData().getSchema();
      for (String name : copied.names) {
        MessageType column = new MessageType(schema.getName(), new Type[] { schema.getType(name) });
        file.setRequestedSchema(column);
        for (int at = 0; at < sources.size(); at++) {
          if (isSound(file, at, column)) continue;
          String source = URI.create(sources.get(at).get(0).text()).getPath();
          throw new IOException("The column " + name + " of " + source + " is damaged. Have the file written again");
        }
      }
    } finally {
      file.close();
    }
  }

  private static boolean isSound(ParquetFileReader file, int group, MessageType column) {
    try {
      PageReadStore chunks = file.readRowGroup(group);
      for (ColumnDescriptor leaf : column.getColumns()) {
        PageReader pages = chunks.getPageReader(leaf);
        DictionaryPage dictionary = pages.readDictionaryPage();
        if (dictionary != null) dictionary.getEncoding().initDictionary(leaf, dictionary);
        for (DataPage page = pages.readPage(); page != null; page = pages.readPage()) {
          BytesInput bytes =
            page instanceof DataPageV1 ? ((DataPageV1) page).getBytes() : ((DataPageV2) page).getData();
          // Only now is the page decompressed.
          bytes.toByteArray();
        }
      }
      return true;
    } catch (Exception error) {
      error.printStackTrace();
      return false;
    }
  }

  private List<String> differing(Path path, BlockMetaData group, Path source, BlockMetaData old) throws IOException {
    Map<ColumnPath, ColumnChunkMetaData> chunks = new HashMap<ColumnPath, ColumnChunkMetaData>();
    for (ColumnChunkMetaData chunk : group.getColumns()) chunks.put(chunk.getPath(), chunk);
    List<String> columns = new ArrayList<String>();
    SeekableInputStream ours = HadoopInputFile.fromPath(path, format.hadoop()).newStream();
    SeekableInputStream theirs = HadoopInputFile.fromPath(source, format.hadoop()).newStream();
    try {
      for (ColumnChunkMetaData original : old.getColumns()) {
        if (!copied.names.contains(original.getPath().toArray()[0])) continue;
        ColumnChunkMetaData copy = (ColumnChunkMetaData) chunks.get(original.getPath());
        if (copy == null || !areEqual(ours, copy, theirs, original)) columns.add(original.getPath().toDotString());
      }
    } finally {
      ours.close();
      theirs.close();
    }
    return columns;
  }

  private static boolean areEqual(
    SeekableInputStream ours,
    ColumnChunkMetaData copy,
    SeekableInputStream theirs,
    ColumnChunkMetaData original
  ) throws IOException {
    if (copy.getTotalSize() != original.getTotalSize()) return false;
    if (copy.getValueCount() != original.getValueCount()) return false;
    ours.seek(copy.getStartingPos());
    theirs.seek(original.getStartingPos());
    byte[] found = new byte[(int) Math.min(copy.getTotalSize(), (long) BUFFER_BYTES)];
    byte[] wanted = new byte[found.length];
    for (long left = copy.getTotalSize(); left > 0; left -= found.length) {
      int length = (int) Math.min(left, (long) found.length);
      ours.readFully(found, 0, length);
      theirs.readFully(wanted, 0, length);
      if (!Arrays.equals(found, wanted)) return false;
    }
    return true;
  }

  private List<BlockMetaData> groupsOf(Path path) throws IOException {
    ParquetFileReader file = copied.open(path);
    try {
      return file.getRowGroups();
    } finally {
      file.close();
    }
  }
}
