import { words } from './builtins.js';

export interface Refusal {
  because: string;
  suggestion: string;
}

const REFUSALS: (Refusal & { names: string })[] = [
  {
    because: 'gives another value each time, so a run could not be repeated',
    suggestion: 'derive the value from the row, for instance with xxhash64(id)',
    names: 'rand randn random randstr uniform uuid shuffle aes_encrypt current_time',
  },
  {
    because: 'depends on where the job runs',
    suggestion: 'put the value in a column of the input',
    names: `current_catalog current_database current_schema current_user session_user user version input_file_name
      input_file_block_length input_file_block_start monotonically_increasing_id spark_partition_id`,
  },
  {
    because: 'calls into the JVM',
    suggestion: 'write it as a SQL function or a Python function',
    names: 'reflect try_reflect java_method',
  },
  {
    because: 'builds a name from text, which hides it from validation',
    suggestion: 'write the name itself',
    names: 'identifier',
  },
  {
    because: 'makes several rows or columns out of one value',
    suggestion: 'work on the array with transform, filter, exists or aggregate',
    names: `explode explode_outer posexplode posexplode_outer inline inline_outer stack json_tuple variant_explode
      variant_explode_outer`,
  },
  {
    because: 'is a window function, and a rule sees one row',
    suggestion: 'compute it upstream, and read it as a column',
    names:
      'cume_dist dense_rank lag lead nth_value ntile percent_rank rank row_number window session_window window_time',
  },
  {
    because: 'is an aggregate over many rows, and a rule sees one',
    suggestion: 'within a row use greatest, least, array_max or aggregate; compute the rest upstream',
    names: `any any_value approx_count_distinct approx_percentile approx_top_k array_agg avg bit_and bit_or bit_xor
      bitmap_and_agg bitmap_construct_agg bitmap_or_agg bool_and bool_or collect_list collect_set corr count count_if
      count_min_sketch covar_pop covar_samp every first first_value grouping grouping_id histogram_numeric
      hll_sketch_agg hll_union_agg kurtosis last last_value listagg max max_by mean median min min_by mode percentile
      percentile_approx percentile_cont percentile_disc regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope
      regr_sxx regr_sxy regr_syy schema_of_variant_agg skewness some std stddev stddev_pop stddev_samp string_agg sum
      try_avg try_sum var_pop var_samp variance`,
  },
];

/** Spark's functions that a rule may not call. */
export const FORBIDDEN: ReadonlyMap<string, Refusal> = new Map(
  REFUSALS.flatMap(({ names, ...refusal }) => words(names).map((name) => [name, refusal] as const)),
);
