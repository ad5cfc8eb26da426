// This build's C library cannot name a zone, so the query is given versions of strftime that fill the name in.

const DEFINITIONS = String.raw`
def _zoned($f; $name; $offset): $f | (strings |= gsub("%(?<c>.)"; {Z: $name, z: $offset}[.c] // "%\(.c)"));
def _strftime($f): strftime($f);
def strftime($f): _strftime(_zoned($f; "UTC"; "+0000"));
def _strflocaltime($f): strflocaltime($f);
def strflocaltime($f):
  (if type == "number" then floor as $t | (localtime | mktime) - $t else mktime as $t | ($t | localtime | mktime) - $t end) as $shift
  | ((if $shift < 0 then "-" else "+" end) + ($shift | fabs | _strftime("%H%M"))) as $offset
  | _strflocaltime(_zoned($f; NAMES[$shift | tostring] // ($offset | rtrimstr("00")); $offset));
`.replaceAll('\n', ' ');

/** It adds no line, so that `$__loc__` stays right. */
export function withZoneNames(query: string): string {
  if (!/strf(local)?time/.test(query)) return query;
  return DEFINITIONS.replace('NAMES', query.includes('strflocaltime') ? JSON.stringify(localNames()) : '{}') + query;
}

/** The local zone's abbreviations, by its offset in seconds. Each locale knows only those near it. */
function localNames(): Record<number, string | undefined> {
  const year = new Date().getFullYear();
  const seasons = [0, 6].map((month) => {
    const date = new Date(year, month, 1);
    const parts = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'ja-JP'].flatMap((locale) =>
      new Intl.DateTimeFormat(locale, { timeZoneName: 'short' }).formatToParts(date),
    );
    return [
      -60 * date.getTimezoneOffset(),
      parts.find(({ type, value }) => type === 'timeZoneName' && /^[A-Z]+$/.test(value))?.value,
    ];
  });
  return Object.fromEntries(seasons);
}
