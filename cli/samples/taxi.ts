import type { Random } from '../../shared/support/random.js';
import { approximateNormal, pick, weighted, type SampleTable } from './draw.js';

export const DAYS_IN_2013 = 365;

/** An invented New York taxi trip. Money is in cents. */
export interface Trip extends Ride, Fare {
  /** Of 2013, from 0. */
  readonly day: number;
  readonly secondOfDay: number;
  readonly passengers: number;
  readonly payment: string;
  readonly tip: number;
}

interface Ride {
  readonly rateCode: number;
  readonly miles: number;
  readonly seconds: number;
}

interface Fare {
  readonly fare: number;
  readonly surcharge: number;
  readonly tax: number;
  readonly tolls: number;
}

const RATE = { standard: 1, airport: 2, newark: 3, suburbs: 4, agreed: 5 };

const TRIPS_BY_HOUR = [40, 29, 22, 16, 12, 10, 21, 36, 45, 46, 45, 47, 49, 49, 50, 48, 40, 48, 60, 63, 59, 57, 56, 50];
const MPH_BY_HOUR = [15, 16, 16, 17, 19, 21, 18, 14, 11, 10, 11, 10, 10, 10, 10, 10, 11, 11, 11, 12, 13, 14, 14, 15];

const drawHour = weighted(TRIPS_BY_HOUR.map((share, hour) => [hour, share]));
const drawPassengers = weighted([69, 14, 4, 2, 7, 4].map((share, index) => [index + 1, share]));
const drawRateCode = weighted([972, 21, 2, 2, 3].map((share, index) => [index + 1, share]));
const drawPayment = weighted(Object.entries({ CRD: 5300, CSH: 4660, NOC: 22, DIS: 8, UNK: 10 }));
const drawTipButton = weighted([20, 25, 30].map((percent, index) => [percent, [82, 13, 5][index]]));

/** Monday is 1 and Sunday 7. 2013 began on a Tuesday. */
export const weekdayOf = (day: number): number => ((day + 1) % 7) + 1;

export function drawTrip(random: Random): Trip {
  const day = random.below(DAYS_IN_2013);
  const hour = drawHour(random);
  const isWeekend = weekdayOf(day) > 5;
  const ride = drawRide(random, MPH_BY_HOUR[hour] * (isWeekend ? 1.15 : 1));
  const fare = drawFare(random, ride, hour, isWeekend);
  const payment = drawCardOrCash(random, fare.fare);
  // Spreading `ride` and `fare` would be several times slower.
  return {
    day,
    secondOfDay: hour * 3600 + random.below(3600),
    passengers: random.next() < 0.0005 ? 0 : drawPassengers(random),
    rateCode: ride.rateCode,
    miles: ride.miles,
    seconds: ride.seconds,
    fare: fare.fare,
    surcharge: fare.surcharge,
    tax: fare.tax,
    tolls: fare.tolls,
    payment,
    // The meter never sees a cash tip.
    tip: payment === 'CRD' || payment === 'UNK' ? drawTip(random, fare, hour) : 0,
  };
}

function drawRide(random: Random, typicalMph: number): Ride {
  const rateCode = drawRateCode(random);
  // Now and then a meter is started by mistake.
  if (random.next() < 0.005) return { rateCode, miles: 0, seconds: random.below(90) };
  const isLong = rateCode !== RATE.standard && rateCode !== RATE.agreed;
  const miles = isLong ? 17.5 + 2 * approximateNormal(random) : 1.8 * Math.exp(0.83 * approximateNormal(random));
  const mph = typicalMph * (0.75 + 0.2 * Math.sqrt(miles) + 0.025 * miles) * Math.exp(0.25 * approximateNormal(random));
  return { rateCode, miles, seconds: Math.round(30 + (3600 * miles) / Math.min(mph, 50)) };
}

function drawFare(random: Random, { rateCode, miles, seconds }: Ride, hour: number, isWeekend: boolean): Fare {
  // 50 cents for each fifth of a mile, and for each minute in slow traffic.
  const slowMinutes = Math.max(0, seconds / 60 - 2.6 * miles) * 0.75;
  const metered = 250 + 50 * Math.floor(5 * miles + slowMinutes);
  const tolls = random.next() < (miles > 7 ? 0.55 : 0.004) ? 533 : 0;
  if (rateCode === RATE.airport) return { fare: 5200, surcharge: 0, tax: 50, tolls };
  if (rateCode === RATE.agreed) return { fare: 500 * (2 + random.below(18)), surcharge: 0, tax: 0, tolls };
  const surcharge = hour >= 20 || hour < 6 ? 50 : hour >= 16 && !isWeekend ? 100 : 0;
  if (rateCode === RATE.newark) return { fare: metered + 1750, surcharge, tax: 0, tolls: 1025 };
  return { fare: metered + (rateCode === RATE.suburbs ? 1200 : 0), surcharge, tax: 50, tolls };
}

/** Dearer trips go on a card more often. */
function drawCardOrCash(random: Random, fare: number): string {
  const payment = drawPayment(random);
  return payment === 'CSH' && random.next() < Math.min(0.3, (fare - 800) / 8000) ? 'CRD' : payment;
}

function drawTip(random: Random, { fare, surcharge, tolls }: Fare, hour: number): number {
  const habit = random.next();
  if (habit < 0.025 + (hour < 5 ? 0.03 : 0) + (fare < 500 ? 0.03 : 0)) return 0;
  if (habit < 0.55) return Math.round(((fare + surcharge + tolls) * drawTipButton(random)) / 100);
  if (habit < 0.65) return pick(random, [100, 100, 200]);
  return Math.max(50, 50 * Math.round((fare * 0.155 * Math.exp(0.4 * approximateNormal(random))) / 50));
}

const HEADER = `medallion hack_license vendor_id rate_code store_and_fwd_flag pickup_datetime dropoff_datetime
  pickup_hour pickup_week weekday passenger_count trip_time_in_secs trip_distance pickup_longitude pickup_latitude
  dropoff_longitude dropoff_latitude direct_distance payment_type fare_amount surcharge mta_tax tip_amount tolls_amount
  total_amount tipped tip_class`.split(/\s+/);

/** About the size of the city's fleet. */
const CAB_COUNT = 13_400;
const DRIVERS_PER_CAB = 3;

const DAY_SECONDS = 86_400;
const MILES_PER_DEGREE = { north: 69, east: 52.3 };

const padded = (value: number, width: number) => String(value).padStart(width, '0');
const tableOf = (length: number, textOf: (index: number) => string) => Array.from({ length }, (_, i) => textOf(i));

export const taxiTrips: SampleTable = {
  delimiter: '\t',
  header: HEADER,
  mayNeedQuotes: (delimiter) => /[\w .:-]/.test(delimiter),
  start(random) {
    const drawId = () => tableOf(4, () => hexOf(random.below(2 ** 32))).join('');
    const medallions = tableOf(CAB_COUNT, drawId);
    const licenses = tableOf(CAB_COUNT * DRIVERS_PER_CAB, drawId);
    const formatter = new Formatter();
    return () => {
      const cab = random.below(CAB_COUNT);
      const license = licenses[cab * DRIVERS_PER_CAB + random.below(DRIVERS_PER_CAB)];
      return cellsOf(random, formatter, medallions[cab], license, cab % 2 === 0 ? 'VTS' : 'CMT', drawTrip(random));
    };
  },
};

/** Some columns of the same rows, so that two tables of one seed match. */
function partOfTrips(columns: string): SampleTable {
  const header = columns.split(/\s+/);
  const places = header.map((name) => HEADER.indexOf(name));
  return {
    ...taxiTrips,
    delimiter: ',',
    header,
    start(random) {
      const nextRow = taxiTrips.start(random);
      return () => {
        const cells = nextRow();
        return places.map((place) => cells[place]);
      };
    },
  };
}

/** The city published 2013 as these two tables, which the walkthrough joins. */
export const rawTrips = partOfTrips(`medallion hack_license vendor_id rate_code store_and_fwd_flag pickup_datetime
  dropoff_datetime passenger_count trip_time_in_secs trip_distance pickup_longitude pickup_latitude dropoff_longitude
  dropoff_latitude`);
export const rawFares = partOfTrips(`medallion hack_license vendor_id pickup_datetime payment_type fare_amount surcharge
  mta_tax tip_amount tolls_amount total_amount`);

function hexOf(bits: number): string {
  return bits.toString(16).toUpperCase().padStart(8, '0');
}

/** Writes values as the 2013 files do. Tables stand in for number formatting, which would take most of the time. */
class Formatter {
  // The last trips end in 2014.
  private readonly days = tableOf(DAYS_IN_2013 + 1, (day) =>
    new Date(Date.UTC(2013, 0, day + 1)).toJSON().slice(0, 10),
  );
  private readonly clocks = tableOf(DAY_SECONDS, (second) => ` ${new Date(second * 1000).toJSON().slice(11, 19)}`);
  private readonly amounts = tableOf(30_000, (cents) => String(cents / 100));
  private readonly distances = tableOf(5000, (hundredths) => (hundredths / 100).toFixed(2).replace(/^0/, ''));
  private readonly thousandths = tableOf(1000, (value) => padded(value, 3));

  time(secondOfYear: number): string {
    return this.days[Math.floor(secondOfYear / DAY_SECONDS)] + this.clocks[secondOfYear % DAY_SECONDS];
  }

  amount(hundredths: number): string {
    return this.amounts[hundredths] ?? String(hundredths / 100);
  }

  /** Two decimals and no leading zero: `.70`. */
  distance(hundredths: number): string {
    return this.distances[hundredths] ?? (hundredths / 100).toFixed(2);
  }

  degrees(value: number): string {
    const millionths = Math.round(Math.abs(value) * 1e6);
    const whole = Math.floor(millionths / 1e6);
    const fraction = this.thousandths[Math.floor(millionths / 1000) % 1000] + this.thousandths[millionths % 1000];
    return `${value < 0 ? -whole : whole}.${fraction}`;
  }
}

function cellsOf(random: Random, formatter: Formatter, medallion: string, license: string, vendor: string, trip: Trip) {
  // VTS meters record whole minutes; CMT meters record tenths of a mile.
  const isVts = vendor === 'VTS';
  const pickup = trip.day * DAY_SECONDS + trip.secondOfDay - (isVts ? trip.secondOfDay % 60 : 0);
  const seconds = isVts ? 60 * Math.round(trip.seconds / 60) : trip.seconds;
  const route = drawRoute(random, trip.miles);
  const hasPosition = random.next() > 0.02;
  return [
    medallion,
    license,
    vendor,
    String(trip.rateCode),
    isVts ? '' : random.next() < 0.02 ? 'Y' : 'N',
    formatter.time(pickup),
    formatter.time(pickup + seconds),
    String(Math.floor(trip.secondOfDay / 3600)),
    // The ISO week, so the year's last two days are in week 1.
    String((Math.floor((trip.day + 1) / 7) % 52) + 1),
    String(weekdayOf(trip.day)),
    String(trip.passengers),
    String(seconds),
    formatter.distance(isVts ? Math.round(trip.miles * 100) : 10 * Math.round(trip.miles * 10)),
    hasPosition ? formatter.degrees(route.fromLongitude) : '0',
    hasPosition ? formatter.degrees(route.fromLatitude) : '0',
    hasPosition ? formatter.degrees(route.toLongitude) : '0',
    hasPosition ? formatter.degrees(route.toLatitude) : '0',
    hasPosition && route.miles > 0 ? formatter.amount(Math.round(route.miles * 100)) : '0.0',
    trip.payment,
    formatter.amount(trip.fare),
    formatter.amount(trip.surcharge),
    formatter.amount(trip.tax),
    formatter.amount(trip.tip),
    formatter.amount(trip.tolls),
    formatter.amount(trip.fare + trip.surcharge + trip.tax + trip.tip + trip.tolls),
    trip.tip > 0 ? '1' : '0',
    trip.tip > 2000 ? '4' : trip.tip > 1000 ? '3' : trip.tip > 500 ? '2' : trip.tip > 0 ? '1' : '0',
  ];
}

/** Starts along Manhattan's slant, and ends somewhat nearer than the miles driven. */
function drawRoute(random: Random, drivenMiles: number) {
  const uptown = approximateNormal(random);
  const fromLongitude = -73.981 + 0.012 * uptown + 0.01 * approximateNormal(random);
  const fromLatitude = 40.752 + 0.023 * uptown;
  const miles = drivenMiles * (0.6 + 0.32 * random.next());
  const heading = 2 * Math.PI * random.next();
  const toLongitude = fromLongitude + (miles * Math.sin(heading)) / MILES_PER_DEGREE.east;
  const toLatitude = fromLatitude + (miles * Math.cos(heading)) / MILES_PER_DEGREE.north;
  return { fromLongitude, fromLatitude, toLongitude, toLatitude, miles };
}
