// The clock times of an instance's periods, in its own zone and never the reader's.

const MINUTE_MS = 60_000;
const DAY_MINUTES = 1440;
const TICK_MINUTES = [1, 5, 15, 30, 60, 120, 180, 360, 720];
const DAY = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", day: "numeric", month: "short" });

/** Null without a start time. A boundary counts the periods that have passed, so period 1 begins at 0. */
export function clockOf({ start_time: start, time_zone: zone, period_minutes: minutes = 60, periods }) {
  if (!start) return null;
  const [, local, offset] = start.match(/^(.*?T[\d:.]+)(.*)$/);
  const first = Date.parse(`${local}Z`);
  const toWall = zone ? wallClock(zone) : (instant) => instant;
  const origin = !zone ? first : offset ? Date.parse(start) : instantsOf(first, toWall)[0];
  const instant = (boundary) => origin + Math.round(boundary * minutes * MINUTE_MS);
  const wall = (boundary) => toWall(instant(boundary));

  /** Like 2030-01-31 18:00. A time that the clocks show twice comes with its offset. */
  function text(boundary) {
    const shown = wall(boundary);
    const stamp = new Date(shown).toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "");
    return instantsOf(shown, toWall).length > 1 ? stamp + offsetText(shown - instant(boundary)) : stamp;
  }

  let texts;
  return {
    zone: zone ?? (offset && `UTC${offset.replace("Z", "")}`),
    text,
    texts: () => (texts ??= Array.from({ length: periods + 1 }, (_, boundary) => text(boundary))),
    /** Like 31 Jan 18:00, for a column's heading. A space that may break comes only before the time. */
    brief: (boundary) => DAY.format(wall(boundary)).replace(" ", "\u00a0") + text(boundary).slice(10),
    ticks: (most) => ticks(wall, periods, minutes, most),
  };
}

/** A function from an instant to what the zone's clocks show then, both in milliseconds as if in UTC. */
function wallClock(timeZone) {
  const fields = ["year", "month", "day", "hour", "minute", "second"];
  const numeric = Object.fromEntries(fields.map((field) => [field, "numeric"]));
  const format = new Intl.DateTimeFormat("en-US", { timeZone, hourCycle: "h23", ...numeric });
  return (instant) => {
    const [month, day, year, ...time] = format.format(instant).match(/\d+/g).map(Number);
    return Date.UTC(year, month - 1, day, ...time);
  };
}

/** The one or two instants at which the clocks show this time. */
function instantsOf(shown, toWall) {
  const nearby = [-1, 1].map((days) => shown + days * DAY_MINUTES * MINUTE_MS);
  const candidates = new Set(nearby.map((instant) => shown - (toWall(instant) - instant)));
  return [...candidates].filter((instant) => Math.abs(toWall(instant) - shown) < 1000);
}

const offsetText = (ms) => (ms < 0 ? "-" : "+") + new Date(Math.abs(ms)).toISOString().slice(11, 16);

/** About `most` of `[boundary, text]`, at round times of day where periods begin at such times. */
function ticks(wall, periods, minutes, most) {
  const every = Math.ceil(periods / most);
  const step = TICK_MINUTES.find((own) => own >= every * minutes) ?? DAY_MINUTES;
  const all = Array.from({ length: periods + 1 }, (_, boundary) => boundary);
  const round = all.filter((boundary) => wall(boundary) % (step * MINUTE_MS) === 0);
  const days = Math.ceil((every * minutes) / DAY_MINUTES);
  const aligned = round.length > Math.max(periods / every / 4, 1) * days;
  const chosen = aligned ? round.filter((_, n) => n % days === 0) : all.filter((own) => own % every === 0);
  let lastDay;
  return chosen.map((boundary) => {
    const [day, time] = [DAY.format(wall(boundary)), new Date(wall(boundary)).toISOString().slice(11, 16)];
    const text = step === DAY_MINUTES && time === "00:00" ? day : day === lastDay ? time : `${time}<br>${day}`;
    lastDay = day;
    return [boundary, text];
  });
}
