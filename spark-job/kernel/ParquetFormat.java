package rulewright.kernel;

import java.io.IOException;
import java.io.Serializable;
import java.util.Locale;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.Job;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.CodecFactory;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.ParquetOutputFormat;
import org.apache.parquet.hadoop.api.WriteSupport;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.hadoop.util.HadoopOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetWriteSupport;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;

/** The schema, metadata and compression that Spark itself would give a file of some columns. */
final class ParquetFormat implements Serializable {

  private static final long MAX_GROUP_BYTES = 128L << 20;
  private static final int PAGE_BYTES = 1 << 20;
  private static final int MAX_INDEXED_BYTES = 64;

  private final SerializableConfiguration configuration;
  private transient WriteSupport.WriteContext context;

  ParquetFormat(SparkSession spark, Configuration hadoop, StructType columns) throws IOException {
    Job job = Job.getInstance(hadoop);
    new ParquetFileFormat().prepareWrite(spark, job, scala.collection.immutable.Map$.MODULE$.empty(), columns);
    configuration = new SerializableConfiguration(job.getConfiguration());
  }

  /** A group is held in memory until it is whole, by each of the tasks that share this JVM. */
  static long maxGroupBytes() {
    Runtime runtime = Runtime.getRuntime();
    return Math.min(MAX_GROUP_BYTES, runtime.maxMemory() / 4 / runtime.availableProcessors());
  }

  Configuration hadoop() {
    return configuration.value();
  }

  MessageType schema() {
    return context().getSchema();
  }

  CompressionCodecName codec() {
    return CompressionCodecName.fromConf(hadoop().get(ParquetOutputFormat.COMPRESSION));
  }

  /** To be released. */
  CompressionCodecFactory newCodecs() {
    return new CodecFactory(hadoop(), PAGE_BYTES);
  }

  /** Each attempt at a task writes files of its own. The job removes those that no task reports. */
  String newName() {
    Object[] parts = { Integer.valueOf(TaskContext.getPartitionId()), UUID.randomUUID(), codec().getExtension() };
    return String.format(Locale.ROOT, "part-%05d-%s%s.parquet", parts);
  }

  ParquetFileWriter open(Path path, MessageType schema) throws IOException {
    HadoopOutputFile file = HadoopOutputFile.fromPath(path, hadoop());
    ParquetFileWriter writer = new ParquetFileWriter(
      file,
      schema,
      ParquetFileWriter.Mode.CREATE,
      MAX_GROUP_BYTES,
      0,
      MAX_INDEXED_BYTES,
      Integer.MAX_VALUE,
      true
    );
    writer.start();
    return writer;
  }

  void end(ParquetFileWriter writer) throws IOException {
    writer.end(context().getExtraMetaData());
  }

  private WriteSupport.WriteContext context() {
    if (context == null) context = new ParquetWriteSupport().init(hadoop());
    return context;
  }
}
