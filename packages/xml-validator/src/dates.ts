const months =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
// RFC 5322 §4.3, in hours from UTC.
const zones: Record<string, number> = {
  z: 0,
  ut: 0,
  utc: 0,
  gmt: 0,
  est: -5,
  edt: -4,
  cst: -6,
  cdt: -5,
  mst: -7,
  mdt: -6,
  pst: -8,
  pdt: -7,
};

const weekday = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?';
const year = '(?<year>\\d{4})';
const day = '(?<day>\\d\\d?)';
const monthName = '(?<month>[a-z]{3,9})\\.?';
const time =
  '(?:(?:T|,? )(?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d(?:\\.\\d+)?))?(?: ?(?<half>[ap])m)?)?';
const zone =
  '(?: ?(?:(?:GMT|UTC)?(?<sign>[+-])(?<zoneHour>\\d\\d)(?::?(?<zoneMinute>[0-5]\\d))?|(?<zone>[a-z]{1,3})))?';

// Only forms that mean one thing everywhere, which 01/02/2024 does not.
const forms = [
  `${year}(?<mark>[-/.])(?<month>\\d\\d?)\\k<mark>${day}${time}${zone}`,
  `${weekday}${day}[ -]${monthName}[ -]${year}${time}${zone}`,
  `${weekday}${monthName} ${day},? ${year}${time}${zone}`,
  `${year}(?:-(?<month>\\d\\d))?`,
].map((form) => new RegExp(`^${form}$`, 'i'));

/** The first and last millisecond that a date names. Without a zone it is in UTC. */
export interface Period {
  first: number;
  last: number;
}

type Parts = Partial<Record<string, string>>;

function minutesFromUtc({ sign, zoneHour, zoneMinute = '0', zone = 'z' }: Parts): number {
  if (!sign) return (zones[zone.toLowerCase()] ?? NaN) * 60;
  const minutes = Number(zoneHour) * 60 + Number(zoneMinute);
  return minutes > 14 * 60 ? NaN : Number(sign + minutes);
}

function timeOfDay({ hour = '0', minute = '0', second = '0', half }: Parts): number {
  let hours = Number(hour);
  if (half) hours = hours > 12 ? NaN : (hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const seconds = (hours * 60 + Number(minute)) * 60 + Number(second);
  // ISO 8601 allows 24:00, the end of the day.
  return Number(minute) < 60 && Number(second) < 60 && seconds <= 86_400 ? seconds * 1000 : NaN;
}

/** Reads a date that is in the calendar. `Date.parse` would take 30 February, or "Room 1". */
export function parseDate(text: string): Period | undefined {
  let parts: Parts | undefined;
  for (const form of forms) parts ??= form.exec(text)?.groups;
  if (!parts) return undefined;

  const written = parts.month?.toLowerCase() ?? '1';
  const month = /\d/.test(written)
    ? Number(written) - 1
    : months.findIndex((name) => name.startsWith(written));
  const date = new Date(0);
  const midnight = date.setUTCFullYear(Number(parts.year), month, Number(parts.day ?? 1));
  if (date.getUTCMonth() !== month) return undefined;

  const first = midnight + timeOfDay(parts) - minutesFromUtc(parts) * 60_000;
  if (Number.isNaN(first)) return undefined;
  if (parts.hour) return { first, last: first };
  if (parts.day) return { first, last: first + 86_400_000 - 1 };
  return { first, last: date.setUTCMonth(month + (parts.month ? 1 : 12)) - 1 };
}
