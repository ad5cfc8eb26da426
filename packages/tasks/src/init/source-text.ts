import { printable } from '@pipewright/core/internal';

/** Prettier's default, so that most repositories' formatters leave the layout alone. */
const WIDTH = 80;

/** Source that is written as it is. Never make one from a user's text without `stringLiteral`. */
export class Code {
  readonly render: (indent: string, taken: number) => string;

  constructor(render: Code['render']) {
    this.render = render;
  }
}

export type Value = string | boolean | undefined | Code | readonly Value[] | { readonly [name: string]: Value };

export function stringLiteral(text: string): string {
  const inner = JSON.stringify(text).slice(1, -1);
  const escaped = inner.replace(/\\.|['\x7f-\x9f\u2028\u2029]/g, (found) => {
    if (found.length === 2) return found === '\\"' ? '"' : found;
    return found === "'" ? "\\'" : `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
  return `'${escaped}'`;
}

export function propertyName(name: string): string {
  // Written plainly, this one would set the object's prototype.
  if (name === '__proto__') return `[${stringLiteral(name)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : stringLiteral(name);
}

/** On one line if that fits beside the `taken` columns. Fields that are undefined, or empty lists, are left out. */
export function sourceOf(value: Value, indent = '', taken = 0): string {
  if (typeof value === 'string') return stringLiteral(value);
  if (typeof value !== 'object') return String(value);
  if (value instanceof Code) return value.render(indent, taken);
  const isList = Array.isArray(value);
  const members = Object.entries(value)
    .filter(([, member]) => !isEmpty(member))
    .map(([name, member]) => [isList ? '' : `${propertyName(name)}: `, member] as const);
  const inline = members.map(([head, member]) => head + sourceOf(member, '', Number.NEGATIVE_INFINITY)).join(', ');
  const line = isList ? `[${inline}]` : `{${inline && ` ${inline} `}}`;
  if (members.length === 0 || indent.length + taken + line.length < WIDTH) return line;
  const inner = `${indent}  `;
  const lines = members.map(([head, member]) => `${inner}${head}${sourceOf(member, inner, head.length)},\n`);
  return `${isList ? '[' : '{'}\n${lines.join('')}${indent}${isList ? ']' : '}'}`;
}

export function isEmpty(value: Value): boolean {
  return value === undefined || (Array.isArray(value) && value.length === 0);
}

/** Line comments, wrapped. Lines after the first start with `hanging`. */
export function commentLines(text: string, indent = '', hanging = ''): string {
  const lines: string[] = [];
  for (const word of printable(text.replace(/\s+/g, ' ').trim()).split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && `${indent}// ${last} ${word}`.length <= WIDTH) lines[lines.length - 1] += ` ${word}`;
    // At the start of a comment, these words would be orders to a compiler or a linter.
    else
      lines.push((last === undefined ? '' : hanging) + word.replace(/^(@ts-|@jsx|eslint-|biome-|prettier-).*/, '"$&"'));
  }
  return lines.map((line) => `${indent}// ${line}\n`).join('');
}
