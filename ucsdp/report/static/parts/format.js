// Numbers and times for people. A missing value is a dash.

const formats = new Map();

export function amount(value, decimals = 2) {
  if (value == null) return "–";
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat("en-US", digits));
  }
  return formats.get(decimals).format(Math.abs(value) < 0.5 * 10 ** -decimals ? 0 : value);
}

/** Some data count money in thousands, which two decimals would round away. */
export const price = (value) => amount(value, Math.abs(value) >= 5e-5 && Math.abs(value) < 1 ? 4 : 2);

export function percent(share) {
  if (share == null) return "–";
  if (share < 1e-9) return "0%";
  if (share < 1e-6) return "<0.0001%";
  return `${Number((100 * share).toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 4 })}%`;
}

export function duration(seconds) {
  if (seconds == null) return "–";
  if (seconds < 60) return `${amount(seconds, seconds < 1 ? 2 : 1)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function moment(timestamp) {
  const date = new Date(timestamp);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(
    [],
    today ? { timeStyle: "short" } : { dateStyle: "medium", timeStyle: "short" },
  );
}

export const count = (n, noun, plural = `${noun}s`) => `${amount(n, 0)} ${n === 1 ? noun : plural}`;

/** Cuts from the middle: ids in a fleet tend to differ at their ends. */
export function shorten(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const half = Math.floor((most - 1) / 2);
  return `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
}
