/** These rules reorder or merge parts of an expression, which would let an operation run ahead of its guard. */
const UNSAFE_OPTIMIZATIONS = ['BooleanSimplification', 'ReorderAssociativeOperator', 'PushFoldableIntoBranches'];

export const VECTORIZED_READER = 'spark.sql.parquet.enableVectorizedReader';

/** The session settings that results depend on, fixed so that every Spark version and platform agrees. */
export function sparkSettings(timeZone: string): Record<string, string> {
  return {
    'spark.sql.ansi.enabled': 'true',
    'spark.sql.session.timeZone': timeZone,
    'spark.sql.caseSensitive': 'false',
    'spark.sql.variable.substitute': 'false',
    'spark.sql.legacy.timeParserPolicy': 'CORRECTED',
    'spark.sql.legacy.allowHashOnMapType': 'true',
    'spark.sql.legacy.decimal.retainFractionDigitsOnTruncate': 'true',
    'spark.sql.icu.caseMappings.enabled': 'false',
    'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
    'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
    'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
    'spark.sql.parquet.int96RebaseModeInRead': 'CORRECTED',
    'spark.sql.legacy.parquet.nanosAsLong': 'true',
    'spark.sql.csv.parser.columnPruning.enabled': 'false',
    'spark.sql.optimizer.enableJsonExpressionOptimization': 'false',
    'spark.sql.sources.partitionColumnTypeInference.enabled': 'false',
    'spark.sql.files.ignoreMissingFiles': 'false',
    'spark.sql.files.ignoreCorruptFiles': 'false',
    'spark.sql.subexpressionElimination.skipForShortcutExpr': 'true',
    'spark.sql.optimizer.excludedRules': UNSAFE_OPTIMIZATIONS.map(
      (rule) => `org.apache.spark.sql.catalyst.optimizer.${rule}`,
    ).join(','),

    // The kernel takes each expression by itself, so Spark must not move its parts to another projection.
    'spark.sql.alwaysInlineCommonExpr': 'true',

    // A result's folder holds Parquet files alone. The pointer says that it is complete.
    'mapreduce.fileoutputcommitter.marksuccessfuljobs': 'false',

    // From here on, only speed and size are affected.
    'spark.sql.analyzer.maxIterations': '2000',
    // Otherwise it takes a task for each input file to find their sizes.
    'spark.sql.sources.parallelPartitionDiscovery.parallelism': '32',
    'spark.sql.constraintPropagation.enabled': 'false',
    // These trace a join's key back to its scan, and its SQL doubles at each step on the way.
    'spark.sql.optimizer.dynamicPartitionPruning.enabled': 'false',
    'spark.sql.optimizer.runtime.bloomFilter.enabled': 'false',
    'spark.sql.maxPlanStringLength': '20000',
    'spark.sql.ui.explainMode': 'simple',
    // The JVM never compiles a longer method.
    'spark.sql.codegen.hugeMethodLimit': '8000',
    // With a writer open for each outcome, Spark need not sort the rows to part output from rejected.
    'spark.sql.maxConcurrentOutputFileWriters': '4',
  };
}
