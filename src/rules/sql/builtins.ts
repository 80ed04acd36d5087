import { parseType, type SqlType, UNKNOWN } from './types.js';

/**
 * What Spark casts a text argument to. `_` takes a value as it is. `fixed` is a pattern or option that
 * can raise an error unless it is a literal.
 */
export type Parameter = '_' | 'fixed' | 'int' | 'bigint' | 'double' | 'boolean' | 'date' | 'timestamp';

export interface Builtin {
  parameters: Parameter[];
  /** A type, or how it follows from the arguments: the first's, that of its elements, or the widest of all. */
  returns: SqlType | 'first' | 'element' | 'widest';
  /** It can fail on some values in a way that only trying it shows. */
  raises: boolean;
  needsSpark4: boolean;
}

/** Rows are `parameters -> result`, with `!` for `raises` and `?` for a type that is left to Spark. */
const IN_EVERY_VERSION: Record<string, string> = {
  '-> double': 'e pi',
  'double -> double': `acos acosh asin asinh atan atanh cbrt cos cosh cot csc degrees exp expm1 ln log10 log1p log2
    radians rint sec sign signum sin sinh sqrt tan tanh`,
  'double double -> double': 'atan2 hypot log pow power nanvl',
  'double int -> first': 'abs negative positive round bround',
  'double -> ?': 'ceil ceiling floor',
  'double double double bigint -> bigint': 'width_bucket',
  'int -> bigint': 'factorial',
  '_ int -> first': 'shiftleft shiftright shiftrightunsigned',
  '_ int -> tinyint !': 'bit_get getbit',
  '-> widest': 'coalesce ifnull nvl greatest least pmod try_add try_subtract try_multiply',
  '-> first': `nullif reverse concat array_compact array_distinct array_except array_intersect array_remove array_sort
    sort_array filter map_filter`,
  '-> first !': 'array_append array_prepend array_union map_concat',
  '_ int _ -> first !': 'array_insert',
  '_ int int -> first': 'slice substr substring',
  '_ _ int int -> first': 'overlay',
  '-> element': 'array_max array_min element_at try_element_at',
  '_ int -> element': 'get',
  '-> boolean': `isnull isnotnull equal_null contains startswith endswith luhn_check array_contains arrays_overlap
    map_contains_key exists forall`,
  'double -> boolean': 'isnan',
  '_ fixed -> boolean': 'like ilike rlike regexp regexp_like',
  '-> int': `ascii bit_length char_length character_length find_in_set instr len length octet_length size array_size
    cardinality hash bit_count json_array_length`,
  '_ _ int -> int': 'locate position levenshtein',
  '_ fixed int -> int': 'regexp_count regexp_instr',
  '-> bigint': 'crc32 xxhash64 array_position bitmap_count',
  'bigint -> bigint': 'bitmap_bit_position bitmap_bucket_number',
  '-> string': `base64 btrim concat_ws hex initcap lcase lower ltrim mask md5 replace rtrim sha sha1 soundex translate
    trim typeof ucase upper url_encode array_join get_json_object to_json to_csv current_timezone`,
  '-> string !': 'format_string printf parse_url url_decode schema_of_json schema_of_csv xpath_string',
  'bigint -> string': 'bin char chr',
  'int -> string': 'space elt',
  '_ int -> string': 'left right lpad rpad repeat sha2',
  '_ int int -> string !': 'conv',
  '_ _ int -> string': 'substring_index split_part',
  'double fixed -> string': 'format_number',
  '_ fixed -> string': 'regexp_substr to_char to_varchar',
  '_ fixed fixed -> string': 'regexp_extract regexp_replace',
  '_ fixed int -> array<string>': 'split',
  '_ fixed fixed -> array<string>': 'regexp_extract_all',
  '-> array<string>': 'json_object_keys',
  '-> array<array<string>>': 'sentences',
  '-> map<string,string> !': 'str_to_map',
  '_ fixed -> decimal': 'to_number try_to_number',
  '_ fixed -> binary': 'unhex to_binary try_to_binary',
  '-> binary !': 'unbase64 encode aes_decrypt try_aes_decrypt hll_union',
  'date -> int': 'day dayofmonth dayofweek dayofyear month quarter weekday weekofyear year unix_date',
  'timestamp -> int': 'hour minute second',
  'date date -> int': 'datediff date_diff',
  'date int -> date': 'date_add dateadd date_sub add_months',
  'date fixed -> date': 'last_day next_day trunc',
  'int int int -> date': 'make_date date_from_unix_date',
  '_ fixed -> date': 'to_date current_date curdate',
  '_ fixed -> timestamp': 'to_timestamp to_timestamp_ltz try_to_timestamp current_timestamp now',
  '_ fixed -> timestamp_ntz': 'to_timestamp_ntz localtimestamp',
  '_ fixed -> bigint': 'unix_timestamp to_unix_timestamp',
  'timestamp timestamp boolean -> double': 'months_between',
  'timestamp fixed -> string': 'date_format',
  'bigint fixed -> string': 'from_unixtime',
  '_ timestamp -> timestamp': 'date_trunc',
  'timestamp fixed -> timestamp': 'from_utc_timestamp to_utc_timestamp',
  '_ timestamp -> ?': 'date_part datepart extract',
  '_ int timestamp -> timestamp !': 'timestampadd',
  '_ timestamp timestamp -> bigint': 'timestampdiff',
  'timestamp -> bigint': 'unix_micros unix_millis unix_seconds',
  'double -> timestamp !': 'timestamp_micros timestamp_millis timestamp_seconds',
  'int int int int int double fixed -> timestamp': 'make_timestamp make_timestamp_ltz',
  'int int int int int double -> timestamp_ntz': 'make_timestamp_ntz',
  '-> timestamp_ntz !': 'convert_timezone',
  'int int int -> interval !': 'make_interval make_dt_interval make_ym_interval',
  '-> ?': `if nvl2 try_divide array named_struct struct arrays_zip flatten map_keys map_values map_entries transform
    transform_values zip_with map_zip_with aggregate reduce`,
  '_ int -> ?': 'array_repeat',
  '-> ? !': `map map_from_arrays map_from_entries transform_keys sequence decode from_json from_csv raise_error
    assert_true hll_sketch_estimate xpath xpath_boolean xpath_double xpath_float xpath_int xpath_long xpath_number
    xpath_short`,
};

const SINCE_SPARK_4: Record<string, string> = {
  'date -> string': 'dayname monthname',
  '-> ? !': `try_mod try_to_date try_make_interval try_make_timestamp try_make_timestamp_ltz try_make_timestamp_ntz
    try_parse_url try_url_decode nullifzero zeroifnull quote collate collation is_valid_utf8 make_valid_utf8
    validate_utf8 try_validate_utf8 from_xml to_xml schema_of_xml parse_json try_parse_json variant_get try_variant_get
    is_variant_null schema_of_variant to_variant_object`,
};

/** `int(x)` is `cast(x AS int)`, and so on. */
export const CAST_FUNCTIONS: ReadonlySet<string> = new Set(
  words('tinyint smallint int bigint float double decimal string boolean binary date timestamp'),
);

export const OPERATOR_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ['mod', '%'],
  ['div', 'DIV'],
  ['not', 'NOT'],
]);

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map([
  ...builtinsOf(IN_EVERY_VERSION, false),
  ...builtinsOf(SINCE_SPARK_4, true),
]);

export function words(text: string): string[] {
  return text.split(/\s+/).filter(Boolean);
}

function builtinsOf(table: Record<string, string>, needsSpark4: boolean): [string, Builtin][] {
  return Object.entries(table).flatMap(([signature, names]) => {
    const [left = '', right = ''] = signature.split('->');
    const [result = '?', mark] = words(right);
    const builtin = {
      parameters: words(left) as Parameter[],
      returns: resultOf(result),
      raises: mark === '!',
      needsSpark4,
    };
    return words(names).map((name): [string, Builtin] => [name, builtin]);
  });
}

function resultOf(result: string): Builtin['returns'] {
  if (result === 'first' || result === 'element' || result === 'widest') return result;
  if (result === 'decimal') return { kind: 'decimal' };
  return result === '?' ? UNKNOWN : parseType(result);
}
