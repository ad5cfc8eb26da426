/** The first eight characters in a row of `secret` that `text` holds, with what stands around them. */
export function leakOf(secret, text) {
  for (let start = 0; start + 8 <= secret.length; start++) {
    const at = text.indexOf(secret.slice(start, start + 8));
    if (at >= 0) return text.slice(Math.max(0, at - 150), at + 100);
  }
  return undefined;
}

/** A log as GitHub shows it. The runner takes each `::add-mask::` line out, and masks its whole value from then on. */
export function asRunnerShows(log) {
  const masks = [];
  const shown = log.split('\n').flatMap((line) => {
    const value = /^\s*::add-mask::(.*)/.exec(line)?.[1];
    if (value === undefined) return masks.reduce((text, mask) => text.replaceAll(mask, '***'), line);
    masks.push(value.replace(/%(0D|0A|25)/g, decodeURIComponent));
    return [];
  });
  return shown.join('\n');
}
