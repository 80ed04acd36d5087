// Synthetic inputs, as lines of CSV. The fares have the 27 columns of the Kaggle flight-prices file, at 370 bytes a row.
import { seeded } from './random.mjs';

const HOURS_BEHIND = { 4: 'ATL BOS CLT DTW EWR IAD JFK LGA MIA PHL', 5: 'DFW ORD', 6: 'DEN', 7: 'LAX OAK SFO' };
const ZONES = Object.fromEntries(
  Object.entries(HOURS_BEHIND).flatMap(([hours, codes]) => codes.split(' ').map((code) => [code, Number(hours)])),
);
export const AIRPORTS = Object.keys(ZONES).sort();
const AIRLINES = Object.entries({
  AA: 'American Airlines',
  AS: 'Alaska Airlines',
  B6: 'JetBlue Airways',
  DL: 'Delta',
  NK: 'Spirit Airlines',
  UA: 'United',
});
const PLANES =
  ',Airbus A319,Airbus A320,Airbus A321,Boeing 717,Boeing 737-800,Boeing 737-900,Boeing 757-200,Embraer 175'.split(',');
const MINUTE = 60;
const HOUR = 3600;
const DAY = 86_400;
const FIRST_SEARCH = Date.UTC(2022, 3, 16) / 1000 / DAY;
const SEARCH_DAYS = 172;

const SEGMENT_COLUMNS =
  `DepartureTimeEpochSeconds DepartureTimeRaw ArrivalTimeEpochSeconds ArrivalTimeRaw ArrivalAirportCode
  DepartureAirportCode AirlineName AirlineCode EquipmentDescription DurationInSeconds Distance CabinCode`.split(/\s+/);

export const FLIGHTS_SCHEMA = [
  'legId string, searchDate date, flightDate date, startingAirport string, destinationAirport string',
  'fareBasisCode string, travelDuration string, elapsedDays int, isBasicEconomy boolean, isRefundable boolean',
  'isNonStop boolean, baseFare double, totalFare double, seatsRemaining int, totalTravelDistance int',
  ...SEGMENT_COLUMNS.map((name) => `segments${name} string`),
].join(', ');
export const EMPLOYEES_SCHEMA = 'id string, age int, service int';

const headerOf = (schema) => schema.replace(/ \w+(,|$) ?/g, '$1');
const flag = (isSet) => (isSet ? 'True' : 'False');
const twoDigits = (number) => String(number).padStart(2, '0');

const dates = new Map();
function dateOf(day) {
  if (!dates.has(day)) dates.set(day, new Date(day * DAY * 1000).toISOString().slice(0, 10));
  return dates.get(day);
}

function localTime(moment, airport) {
  const clock = moment - ZONES[airport] * HOUR;
  const time = [Math.floor((clock % DAY) / HOUR), (clock % HOUR) / MINUTE].map(twoDigits).join(':');
  return `${dateOf(Math.floor(clock / DAY))}T${time}:00.000-0${ZONES[airport]}:00`;
}

export function* flights(count) {
  const random = seeded(7);
  const word = (letters, length) => Array.from({ length }, () => random.oneOf(letters)).join('');
  const fareCodes = Array.from({ length: 4000 }, () => word('ABHKLMNQSTUVY0137', 8));
  const miles = new Map(AIRPORTS.flatMap((from) => AIRPORTS.map((to) => [from + to, random.between(180, 2700)])));
  const hex = () =>
    random
      .between(0, 2 ** 32 - 1)
      .toString(16)
      .padStart(8, '0');

  const someStops = () => (random.chance(66 / 73) ? 1 : 2);
  const dearCabin = () => (random.chance(2 / 3) ? 'business' : 'first');
  const journey = (day) => {
    const stops = random.chance(0.27) ? 0 : someStops();
    const airports = random.distinct(AIRPORTS, stops + 2);
    let ready = day * DAY + ZONES[airports[0]] * HOUR + random.between(60, 287) * 5 * MINUTE;
    return airports.slice(1).map((to, at) => {
      const from = airports[at];
      const leaves = ready;
      const distance = miles.get(airports[at] + to);
      const lands = leaves + (Math.floor((distance * 7) / 60) + random.between(35, 55)) * MINUTE;
      ready = lands + random.between(7, 49) * 5 * MINUTE;
      return { from, to, leaves, lands, distance, plane: random.oneOf(PLANES) };
    });
  };

  yield headerOf(FLIGHTS_SCHEMA);
  for (let row = 0; row < count; row++) {
    const searched = FIRST_SEARCH + Math.floor((row * SEARCH_DAYS) / count);
    const flown = searched + random.between(1, 60);
    const legs = journey(flown);
    const first = legs[0];
    const last = legs.at(-1);
    const [code, airline] = random.oneOf(AIRLINES);
    const taken = last.lands - first.leaves;
    const base = Math.round(100 * Math.exp(5.5 + 0.6 * random.normal())) / 100;
    const cabin = random.chance(0.97) ? 'coach' : dearCabin();
    const each = (partOf) => legs.map(partOf).join('||');
    yield [
      hex() + hex() + hex() + hex(),
      dateOf(searched),
      dateOf(flown),
      first.from,
      last.to,
      random.oneOf(fareCodes),
      `PT${Math.floor(taken / HOUR)}H${(taken % HOUR) / MINUTE}M`,
      Number(random.chance(0.15)),
      flag(random.chance(0.14)),
      flag(random.chance(0.01)),
      flag(legs.length === 1),
      base,
      (base * 1.075 + 14.6 * legs.length).toFixed(2),
      random.between(0, 10),
      random.chance(0.07) ? '' : legs.reduce((total, leg) => total + leg.distance, 0),
      each((leg) => leg.leaves),
      each((leg) => localTime(leg.leaves, leg.from)),
      each((leg) => leg.lands),
      each((leg) => localTime(leg.lands, leg.to)),
      each((leg) => leg.to),
      each((leg) => leg.from),
      each(() => airline),
      each(() => code),
      each((leg) => leg.plane),
      each((leg) => leg.lands - leg.leaves),
      each((leg) => leg.distance),
      each(() => cabin),
    ].join(',');
  }
}

/** Ages are spread evenly from 16 to 70, and service evenly over the years since 16. */
export function* employees(count) {
  const random = seeded(7);
  yield headerOf(EMPLOYEES_SCHEMA);
  for (let row = 0; row < count; row++) {
    const age = random.between(16, 70);
    yield `Employee-${row},${age},${random.between(0, age - 16)}`;
  }
}
