// Times on the airport's clock, whatever the browser's own. A time is minutes since 1970, or ISO 8601.
export const HOUR = 60;
const DAY = 24 * HOUR;

let zone, formats, readings;

export function setZone(timeZone) {
  if (zone === timeZone) return;
  const make = (locale, options) => new Intl.DateTimeFormat(locale, { timeZone, ...options });
  zone = timeZone;
  formats = { stamp: make("sv-SE", { dateStyle: "short", timeStyle: "short" }), day: make("en-GB", { weekday: "short", day: "numeric", month: "short" }) };
  readings = new Map();
}

export const minuteOf = (time) => (typeof time === "number" ? time : Math.floor(Date.parse(time) / 60000));
export const iso = (minute) => new Date(minute * 60000).toISOString();
export const day = (time) => formats.day.format(minuteOf(time) * 60000);

// 2026-06-01 14:05
export function stamp(time) {
  const minute = minuteOf(time);
  if (readings.size > 10 * DAY) readings.clear();
  if (!readings.has(minute)) readings.set(minute, formats.stamp.format(minute * 60000));
  return readings.get(minute);
}

export const clock = (time) => stamp(time).slice(-5);
export const dayAndClock = (time) => `${day(time)} ${clock(time)}`;
export const spoken = (time, now) => (Math.abs(minuteOf(time) - now) < 12 * HOUR ? clock(time) : dayAndClock(time));
export const signed = (minutes) => (minutes < 0 ? `−${-minutes}` : `+${minutes}`);

// The minutes at which the airport's clock shows this: none where it goes forward, and two where it goes back.
function showing(reading) {
  const asUtc = (text) => Date.parse(`${text.replace(" ", "T")}Z`) / 60000;
  const wall = asUtc(reading);
  if (Number.isNaN(wall)) return [];
  const offsets = new Set([wall - DAY, wall + DAY].map((minute) => asUtc(stamp(minute)) - minute));
  return [...offsets].map((offset) => wall - offset).filter((minute) => stamp(minute) === reading);
}

// 14:30 is the first such time past `after`; 45, -10 and 2h count from `from`. Throws if it is no time.
export function readTime(text, { after, from }) {
  const plain = text.trim().toLowerCase().replace("−", "-");
  const span = /^([+-]?) ?(?:(\d{1,3}) ?h)? ?(?:(\d{1,4}) ?(m|min)?)?$/.exec(plain);
  if (span && (span[2] || (span[3] && (span[1] || span[4] || span[3].length < 4)))) {
    return from + (span[1] === "-" ? -1 : 1) * (HOUR * Number(span[2] ?? 0) + Number(span[3] ?? 0));
  }
  const time = /^(?:(\d{4}-\d\d-\d\d)[ t])?(?:(\d\d?)[:.]|(\d\d))(\d\d)$/.exec(plain);
  if (!time) throw new Error("Write 14:30, +45, 2h or 2026-06-01 14:30.");
  const dates = time[1] ? [time[1]] : [0, DAY / 2, DAY].map((ahead) => stamp(after + ahead).slice(0, 10));
  const found = dates.flatMap((date) => showing(`${date} ${(time[2] ?? time[3]).padStart(2, "0")}:${time[4]}`));
  const meant = found.filter((minute) => time[1] || minute > after);
  if (!meant.length) throw new Error("The airport's clock never shows that time.");
  return Math.min(...meant);
}
