// Times in words: by the recording's clock if it has one, and else as elapsed time.

const [HOUR_S, DAY_S] = [3600, 86400];
const hasClock = recording.clock_s !== null;
/** Added to a time, it gives the seconds since the midnight before the input began. */
const CLOCK_S = recording.clock_s ?? 0;
const hasDays = hasClock && CLOCK_S + recording.end_s > DAY_S;

const twoDigits = (value) => String(value).padStart(2, "0");
const dayOf = (time) => `day ${Math.floor((CLOCK_S + time) / DAY_S) + 1}`;

/** The time of day. Elapsed time is m:ss, or h:mm:ss in a recording that reaches an hour. */
function clock(time, decimals = 0) {
  const rounded = Number((CLOCK_S + time).toFixed(decimals));
  const seconds = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const [minutes, hours] = [Math.floor(rounded / 60), Math.floor(rounded / HOUR_S)];
  if (!hasClock && recording.end_s < HOUR_S) return `${minutes}:${seconds}`;
  return `${hasClock ? twoDigits(hours % 24) : hours}:${twoDigits(minutes % 60)}:${seconds}`;
}

/** With the day, in a recording that passes midnight. */
function moment(time, decimals = 0) {
  const day = dayOf(Number((CLOCK_S + time).toFixed(decimals)) - CLOCK_S);
  return (hasDays ? `${day}, ` : "") + clock(time, decimals);
}

/** The inverse of `moment`, or NaN. Without a day, it takes the first on which the time occurs. */
function parseMoment(text) {
  const [, day, digits] = text.trim().match(/^(?:(?:day\s*)?(\d+)[,\s]+)?([\d:.]+)$/i) ?? [];
  const parts = digits?.split(":").map(parseFloat) ?? [NaN];
  if (!hasClock) return parts.reduce((sum, part) => 60 * sum + part, 0);
  const [hours, minutes = 0, seconds = 0] = parts;
  const time = HOUR_S * hours + 60 * minutes + seconds - CLOCK_S;
  return time + DAY_S * (day ? day - 1 : Math.ceil((recording.start_s - time) / DAY_S));
}

function duration(seconds) {
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))} s`;
  const [unit_s, per, large, small] =
    seconds < HOUR_S - 0.5
      ? [1, 60, "min", "s"]
      : seconds < 2 * DAY_S
        ? [60, 60, "h", "min"]
        : [HOUR_S, 24, "d", "h"];
  const count = Math.round(seconds / unit_s);
  return `${Math.floor(count / per)} ${large}` + (count % per ? ` ${count % per} ${small}` : "");
}
