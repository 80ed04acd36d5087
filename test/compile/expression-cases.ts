export const SCHEMA = `id int, one int, zero int, top int, least int, huge bigint, leastLong bigint, days bigint, half double,
  vast double, wide decimal(38,0), word string, digits string, fraction string, day date, dayText string, badDay string,
  nothing int, xs array<int>, words array<string>, prices map<string,int>,
  nan double, tenth float, noon timestamp, dear string, cheap string, missing string, late string, due string, pairs string,
  bracket string`;

export const ROW = {
  ...{ one: 1, zero: 0, top: 2147483647, least: -2147483648, huge: 3e9, leastLong: 'LEAST_LONG', days: 3, half: 0.5 },
  ...{ vast: 1e300, wide: 9e37, word: 'six', digits: '42', fraction: '1.5', day: '2026-01-31', dayText: '2026-02-01' },
  ...{ badDay: '2026-02-30', nothing: null, xs: [2, 0], words: ['1', 'x'], prices: { a: 0 } },
  ...{ nan: 'NaN', tenth: 0.1, noon: '2026-01-31 12:00:00', dear: '10.00', cheap: '9.50', missing: 'N/A' },
  ...{ late: '2026-03-01T23:30:00-05:00', due: '2026-03-02T01:00:00Z', pairs: 'a:1,a:2', bracket: '(' },
};

export const PYTHON = `
import collections
import dataclasses
import datetime
import functools
import os.path
import threading
from pyspark.sql.functions import udf

def explode_on_call(value):
    import os
    os._exit(1)

@dataclasses.dataclass
class Offer:
    amount: int
    unit: str = "EUR"

@functools.lru_cache(maxsize=None)
def fee_for(count):
    return count * 2

LOCK = threading.Lock()
OFFER = "struct<amount:int,unit:string>"

udfs_dict = {
    "from_class": udf(lambda count: Offer(**dataclasses.asdict(Offer(count))), OFFER),
    "from_tuple": udf(lambda: collections.namedtuple("Pair", "unit amount")("EUR", 2), OFFER),
    "misspelt": udf(lambda: {"amuont": 1}, OFFER),
    "partial": udf(lambda: {"amount": 1}, OFFER),
    "cached": udf(lambda count: fee_for(count), "int"),
    "locked": udf(lambda: LOCK.locked(), "boolean"),
    "own_name": lambda: os.path.basename(__file__),
    "no_number": udf(lambda: float("nan"), "double"),
    "Invert": udf(lambda value: 1 / value, "double"),
    "same_text": lambda value: value,
    "whole_as_double": udf(lambda: 3, "double"),
    "text_as_int": udf(lambda: "3", "int"),
    "too_large": udf(lambda: 2**31, "int"),
    "pair": udf(lambda: {"a": 1, "b": [2]}, "struct<a:double,b:array<int>>"),
    "money": udf(lambda: 1.005, "decimal(4,2)"),
    "hour_of": udf(lambda moment: moment.hour, "int"),
    "fatal": udf(explode_on_call, "int"),
}
`;

const rejects = (cause) => ({ cause });

/** An expression on ROW, and its value as text or the cause for which the row is rejected. */
export const SQL_CASES = [
  ['sqrt(zero - one)', rejects('not-finite')],
  ['sqrt(zero - one) > 1', rejects('not-finite')],
  ['vast * vast - 1', rejects('not-finite')],
  ['1 / (vast * vast)', rejects('not-finite')],
  ['nan * 2', rejects('not-finite')],
  ["named_struct('a', vast).a * vast", rejects('not-finite')],
  ['nanvl(sqrt(zero - one), 0)', '0.0'],
  ['coalesce(nan, 1)', 'NaN'],
  ['nan > 100', null],
  ['tenth <= 0.1', 'true'],
  ['tenth IN (0.1, 0.2)', 'true'],
  ["noon BETWEEN '2026-01-01' AND '2026-01-31'", 'true'],
  ['day >= noon', 'true'],
  ['noon = day', 'true'],
  ["noon < DATE '2026-01-31'", 'false'],
  ["noon <= '2026-01-31 11:00:00'", 'false'],

  ['cheap > dear', rejects('cast')],
  ["cheap >= '10'", rejects('cast')],
  ['missing > dear', rejects('cast')],
  ['greatest(cheap, dear)', rejects('cast')],
  ["concat('31/01/', 2026) < '01/02/2026'", rejects('cast')],
  ['digits > dear', 'true'],
  ['string(cheap) > dear', 'true'],
  ['word > dear', 'true'],
  ['late > due', 'true'],
  ["late = '2026-03-02T04:30:00Z'", 'true'],
  ["due <= '2026-03-01'", 'true'],
  ["due = DATE '2026-03-01'", 'true'],

  ["digits RLIKE '^\\d+$'", 'true'],
  ["digits RLIKE '^\\\\d+$'", 'true'],
  ["split(fraction, '\\.')[1]", '5'],
  ["regexp_replace(concat(word, ' a'), concat('\\s', '\\w\\b'), '\\$')", 'six$'],

  ["str_to_map(pairs)['a']", rejects('expression')],
  ["str_to_map(concat('a:', word))['a']", 'six'],
  ['map(one, 1, 1, 2)', rejects('expression')],
  ['map(nothing, 1)', rejects('expression')],
  ['map_from_arrays(xs, array(1))', rejects('expression')],
  ['map_from_arrays(xs, words)', '{2 -> 1, 0 -> x}'],
  ['map_concat(prices, prices)', rejects('expression')],
  ['map_from_entries(array((one + 0, 1), (1, 2)))', rejects('expression')],
  ['map_from_entries(array((one + 0, 1), (zero + 0, 2)))', '{1 -> 1, 0 -> 2}'],
  ["transform_keys(map('a', 1, 'b', 2), (k, v) -> word)", rejects('expression')],
  ['word RLIKE bracket', rejects('expression')],
  ["word RLIKE '\\p{Nonsense}'", rejects('expression')],
  ['word RLIKE word', 'true'],
  ['from_utc_timestamp(noon, word)', rejects('expression')],
  ['date_format(day, word)', rejects('expression')],
  ["url_decode(concat('%', word))", rejects('expression')],
  ['sequence(one, 5, zero)', rejects('expression')],
  ['add_months(day, top)', rejects('expression')],
  ['noon + huge * INTERVAL 1 DAY', rejects('overflow')],
  ['noon + days * INTERVAL 1 DAY', '2026-02-03 12:00:00'],
  ["raise_error(concat('stop ', word))", rejects('expression')],
  ['assert_true(one > 0)', null],

  ['cast(word AS int)', rejects('cast')],
  ['cast(digits AS int)', '42'],
  ['try_cast(word AS int)', null],
  ['word::double', rejects('cast')],
  ['boolean(word)', rejects('cast')],
  ['cast(huge AS int)', rejects('overflow')],
  ['cast(vast AS decimal(10,2))', rejects('overflow')],
  ['cast(words AS array<int>)', rejects('cast')],
  ["cast(named_struct('a', words) AS struct<a:array<int>>)", rejects('cast')],
  ['cast(xs AS array<tinyint>)', '[2, 0]'],
  ["to_number(word, '999')", rejects('cast')],

  ['word > 1', rejects('cast')],
  ['digits > 1', 'true'],
  ['fraction > 1', rejects('cast')],
  ['fraction > 1.0', 'true'],
  ['word * 2', rejects('cast')],
  ['word IN (1, 2)', rejects('cast')],
  ['coalesce(nothing, word)', rejects('cast')],
  ['coalesce(one, word)', '1'],
  ['sqrt(word)', rejects('cast')],
  ['word AND true', rejects('cast')],
  ["named_struct('a', word).a > 1", rejects('cast')],
  ["named_struct('a', half).a > 0", 'true'],
  ['month(badDay)', rejects('date-parse')],
  ['month(dayText)', '2'],
  ['day < badDay', rejects('date-parse')],
  ["day < '2026-02-30'", rejects('date-parse')],
  ['datediff(dayText, day)', '1'],

  ['to_date(badDay)', rejects('date-parse')],
  ["to_date(dayText, 'dd/MM/yyyy')", rejects('date-parse')],
  ["to_date('01/02/2026', 'dd/MM/yyyy')", '2026-02-01'],
  ['to_timestamp(word)', rejects('date-parse')],
  ['unix_timestamp(dayText)', rejects('date-parse')],
  ['make_date(2026, 2, 29 + zero)', rejects('date-parse')],
  ['make_date(2028, 2, 29 + zero)', '2028-02-29'],
  ['make_timestamp(2026, 1, 1, 24 + zero, 0, 0)', rejects('date-parse')],
  ['date_add(day, days)', '2026-02-03'],
  ['day + days', '2026-02-03'],
  ['date_add(day, huge)', rejects('overflow')],

  ['one / zero', rejects('zero-divisor')],
  ['half / 0', rejects('zero-divisor')],
  ['one % zero', rejects('zero-divisor')],
  ['one div zero', rejects('zero-divisor')],
  ['mod(one, zero)', rejects('zero-divisor')],
  ['pmod(one, zero)', rejects('zero-divisor')],
  ['nothing / zero', null],
  ['try_divide(one, zero)', null],
  ['try_divide(one, one / zero)', rejects('zero-divisor')],
  ['nothing + one / zero', rejects('zero-divisor')],
  ['greatest(1, one / zero)', rejects('zero-divisor')],
  ['(one / zero) IS NULL', rejects('zero-divisor')],

  ['top + one', rejects('overflow')],
  ['least - one', rejects('overflow')],
  ['huge * huge * 2', rejects('overflow')],
  ['-least', rejects('overflow')],
  ['abs(least)', rejects('overflow')],
  ['leastLong div (zero - 1)', rejects('overflow')],
  ['wide * 20', rejects('overflow')],
  ['wide / 0.001', rejects('overflow')],
  ['round(top, -1)', rejects('overflow')],
  ['ceil(vast)', rejects('overflow')],
  ['vast * vast', rejects('not-finite')],
  ['top + 1L', '2147483648'],

  ['xs[2]', rejects('index')],
  ['xs[-1]', rejects('index')],
  ['xs[1]', '0'],
  ['get(xs, 2)', null],
  ['element_at(xs, zero)', rejects('index')],
  ['element_at(xs, -3)', rejects('index')],
  ['element_at(xs, -2)', '2'],
  ["split(word, ',')[1]", rejects('index')],
  ['flatten(array(xs))[2]', rejects('index')],
  ["prices['absent']", null],
  ['map(5, 1)[7]', null],
  ["elt(one + 1, 'a')", rejects('index')],
  ["split_part(word, ',', zero)", rejects('index')],
  ['slice(xs, zero, 1)', rejects('index')],

  ['if(zero = 0, 0, one / zero)', '0.0'],
  ['CASE zero WHEN 1 THEN 1 / 0 WHEN 0 THEN 2 ELSE int(word) END', '2.0'],
  ['zero != 0 AND one / zero > 1', 'false'],
  ['zero = 0 OR one / zero > 1', 'true'],
  ['nothing > 0 AND one / zero > 1', rejects('zero-divisor')],
  ['nvl(one, int(word))', '1'],
  ['nvl2(nothing, int(word), 7)', '7'],
  ['(zero > 0 AND one / zero > 1) OR (zero > 5 AND one / zero > 1)', 'false'],

  ['transform(xs, x -> 4 / x)', rejects('zero-divisor')],
  ['transform(xs, x -> if(x = 0, 0, 4 div x))', '[2, 0]'],
  ['filter(words, (w, at) -> w > at)', rejects('cast')],
  ['exists(xs, x -> 4 / x > 1)', 'true'],
  ['exists(xs, x -> 4 / x > 9)', rejects('zero-divisor')],
  ['forall(xs, x -> 4 / x > 9)', 'false'],
  ['aggregate(xs, top - 1, (total, x) -> total + x)', rejects('overflow')],
  ['aggregate(xs, 0, (total, x) -> total + x, total -> total / zero)', rejects('zero-divisor')],
  ['zip_with(xs, xs, (a, b) -> a / b)', rejects('zero-divisor')],
  ['transform_values(prices, (k, v) -> 1 / v)', rejects('zero-divisor')],
  ['transform(xs, x -> transform(words, w -> int(w) + x))', rejects('cast')],
  ['transform(xs, x -> shift_all(xs, x))', '[[4, 2], [2, 0]]'],

  ['current_date()', '2026-03-01'],
  ['current_date', '2026-03-01'],
  ['now()', '2026-03-01 21:30:00'],
  ['unix_timestamp()', '1772418600'],
  ["'it''s'", "it's"],
  // biome-ignore lint/suspicious/noTemplateCurlyInString: Spark would substitute this
  ["'${spark.app.name} {{type 0}} \\\\ \\' `'", "${spark.app.name} {{type 0}} \\ ' `"],
  ["upper('i')", 'I'],
];

/** `fatal` kills its process, so a case that passes shows that it was not called. */
export const PYTHON_CASES = [
  ['from_class(one)', '{1, EUR}'],
  ['from_tuple()', '{2, EUR}'],
  ['misspelt()', rejects('python')],
  ['partial()', '{1, null}'],
  ['cached(days)', '6'],
  ['locked()', 'false'],
  ['own_name()', 'f.py'],
  ['no_number()', rejects('python')],
  ['invert(invert(half))', '0.5'],
  ['invert(zero)', rejects('python')],
  ['if(zero = 0, 1, fatal(1))', '1'],
  ['fatal(int(word))', rejects('cast')],
  ['invert(zero) + fatal(1)', rejects('python')],
  ['same_text(word) > 1', rejects('cast')],
  ['word > invert(half)', rejects('cast')],
  ['coalesce(same_text(digits), invert(zero))', '42.0'],
  ['CASE WHEN one = 0 THEN fatal(1) / zero WHEN invert(half) > 1 THEN invert(one) ELSE fatal(1) END', '1.0'],
  ['whole_as_double()', '3.0'],
  ['text_as_int()', rejects('python')],
  ['too_large()', rejects('python')],
  ['pair()', '{1.0, [2]}'],
  ['money()', '1.01'],
  ['hour_of(now())', '21'],
];
