import type { RE2JS } from 're2js';

type Matcher = ReturnType<RE2JS['matcher']>;

/** Replaces as Go does: `$name` takes the longest name, and a group that does not exist is empty. */
export function replacer(regex: RE2JS, template: string): (line: string) => string {
  const names = regex.namedGroups();
  const pieces = template.split(/(\$\$|\$\w+|\$\{\w+\})/).map((piece, index): ((matcher: Matcher) => string) => {
    if (index % 2 === 0) return () => piece;
    if (piece === '$$') return () => '$';
    const name = piece.replace(/[${}]/g, '');
    const group = /^\d+$/.test(name) ? Number(name) : Object.hasOwn(names, name) ? names[name] : undefined;
    return group === undefined || group > regex.groupCount() ? () => '' : (matcher) => matcher.group(group) ?? '';
  });
  return (line) => {
    const matcher = regex.matcher(line);
    let replaced = '';
    let lastEnd = -1;
    while (matcher.find()) {
      const [start, end] = [matcher.start(), matcher.end()];
      // An empty match right after another match does not count.
      if (end === lastEnd) continue;
      replaced += line.slice(Math.max(lastEnd, 0), start) + pieces.map((piece) => piece(matcher)).join('');
      lastEnd = end;
    }
    return replaced + line.slice(Math.max(lastEnd, 0));
  };
}
