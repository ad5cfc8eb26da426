import type { Part } from '../tree/tree.ts';

const LIKE_ASSIGNMENT = /^[A-Za-z_]\w*\+?=/;

/** Finds a `~` at the start and, in an assigned value, after each colon. It must be unquoted up to a slash. */
export function withTildes(parts: readonly Part[], isAssigned: boolean): readonly Part[] {
  if (!parts.some((part) => part.kind === 'text' && !part.isQuoted && part.text.includes('~'))) return parts;
  return parts.flatMap((part, index): Part[] => {
    if (part.kind !== 'text' || part.isQuoted || (index > 0 && !isAssigned)) return [part];
    const before = index > 0 ? '(?<=:)' : isAssigned ? '(?<=^|:)' : '^';
    const after = index === parts.length - 1 ? '(?=[/:]|$)' : '(?=[/:])';
    return part.text
      .split(new RegExp(`${before}~([^/:{]*)${after}`))
      .flatMap((text, at): Part[] => (at % 2 ? [{ kind: 'tilde', user: text }] : text ? [{ ...part, text }] : []));
  });
}

/** bash treats the `~` of `make DIR=~/x` as that of an assignment. */
export function withTildesOfArgument(parts: readonly Part[]): readonly Part[] {
  const [first] = parts;
  const name = first?.kind === 'text' && !first.isQuoted && LIKE_ASSIGNMENT.exec(first.text)?.[0];
  if (!name) return withTildes(parts, false);
  const value = [{ ...first, text: first.text.slice(name.length) }, ...parts.slice(1)];
  const found = withTildes(value, true);
  return found === value ? parts : [{ ...first, text: name }, ...found];
}
