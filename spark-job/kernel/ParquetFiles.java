package rulewright.kernel;

import java.io.IOException;
import java.io.Serializable;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.TaskAttemptID;
import org.apache.hadoop.mapreduce.task.TaskAttemptContextImpl;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.datasources.OutputWriter;
import org.apache.spark.sql.execution.datasources.OutputWriterFactory;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;

/** Opens Spark's own Parquet writer, with the session's settings. */
final class ParquetFiles implements Serializable {

  private final StructType schema;
  private final OutputWriterFactory factory;
  private final SerializableConfiguration configuration;

  ParquetFiles(SparkSession spark, Configuration hadoop, StructType schema) throws IOException {
    this.schema = schema;
    Job job = Job.getInstance(hadoop);
    factory = new ParquetFileFormat().prepareWrite(spark, job, scala.collection.immutable.Map$.MODULE$.empty(), schema);
    configuration = new SerializableConfiguration(job.getConfiguration());
  }

  Configuration configuration() {
    return configuration.value();
  }

  /** Each attempt at a task writes files of its own. The job removes those that no task reports. */
  String newName() {
    String stem = String.format("part-%05d-%s", new Object[] { Integer.valueOf(TaskContext.getPartitionId()), UUID.randomUUID() });
    return stem + factory.getFileExtension(context());
  }

  OutputWriter open(Path path) {
    return factory.newInstance(path.toString(), schema, context());
  }

  private TaskAttemptContext context() {
    return new TaskAttemptContextImpl(configuration(), new TaskAttemptID());
  }
}
