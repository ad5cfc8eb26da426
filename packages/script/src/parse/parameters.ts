import type { Operation, Parameter, Part, Word } from '../tree/tree.ts';
import type { Mode, Scanner } from './scanner.ts';
import { readArithmetic } from './substitutions.ts';
import { withTildes } from './tildes.ts';

const BARE_NAME = /[A-Za-z_](?:\w|\\\n)*|[\d@*#?$!-]/y;
const NAME = /[A-Za-z_]\w*|\d+|[@*#?$!-]/y;
const LENGTH = /#(?=[A-Za-z_]\w*[[}]|(?:\d+|[@*#?$!-])\})/y;
const INDIRECT = /!(?=[\w@*]|[#?]\}|#:)/y;
const SUBSCRIPT: Mode = { quoting: 'none', stops: ']', nests: '[]' };

/** Reads what follows the `$` at `start`. Gives nothing if that is only a dollar sign. */
export function readParameter(scanner: Scanner, start: number, isQuoted: boolean): Part | undefined {
  const name = scanner.take(BARE_NAME)?.replaceAll('\\\n', '');
  if (name) return { kind: 'parameter', name, isBare: true, start, end: scanner.at };
  if (!scanner.eat('{')) return undefined;
  return scanner.nested(() => {
    const parameter = readBraced(scanner, isQuoted);
    if (parameter && scanner.eat('}')) return { ...parameter, start, end: scanner.at };
    scanner.grammar.parts(scanner, { quoting: 'none', stops: '}' });
    scanner.close('}', start);
    const isGitHubs = scanner.text.startsWith('${{', start);
    const message = isGitHubs
      ? "${{ … }} is GitHub's own syntax. Pass the value in a variable, or interpolate it"
      : `${scanner.source.oneLine({ start, end: scanner.at })}: bad substitution`;
    return { kind: 'mistake', message, start };
  });
}

/** Reads from after a `[` up to its `]`, if there is one. */
export function readSubscript(scanner: Scanner): Word | undefined {
  const start = scanner.at;
  const parts = scanner.nested(() => scanner.grammar.parts(scanner, SUBSCRIPT));
  return scanner.eat(']') ? { parts, start, end: scanner.at - 1 } : undefined;
}

function readBraced(scanner: Scanner, isQuoted: boolean): Parameter | undefined {
  let form: Parameter['form'] = scanner.take(LENGTH) ? 'length' : scanner.take(INDIRECT) ? 'indirect' : undefined;
  const name = scanner.take(NAME);
  if (!name) return undefined;
  let subscript: Parameter['subscript'];
  const isVariable = /^[A-Za-z_]/.test(name);
  if (isVariable && scanner.eat('[')) {
    subscript =
      (scanner.take(/[@*]\]/y)?.[0] as '@' | '*' | undefined) ?? scanner.attempt(() => readSubscript(scanner));
    if (!subscript || (typeof subscript === 'object' && subscript.parts.length === 0)) return undefined;
  }
  if (form === 'indirect' && typeof subscript === 'string' && scanner.char === '}') form = 'keys';
  if (form === 'indirect' && isVariable && !subscript && scanner.peek(/[@*]\}/y))
    form = scanner.take(/./y) === '@' ? 'names@' : 'names*';
  const operation = form === 'length' ? undefined : readOperation(scanner, isQuoted);
  return { kind: 'parameter', name, subscript, form, operation };
}

function readOperation(scanner: Scanner, isQuoted: boolean): Operation | undefined {
  const isDefault = scanner.peek(/:?[-=+?]/y) !== undefined;
  const read = (stops: string, quoting: Mode['quoting'] = 'none', lead: Part[] = []): Word => {
    const start = scanner.at;
    const parts = withTildes(
      [...lead, ...scanner.grammar.parts(scanner, { quoting, stops })],
      scanner.isAssigning && isDefault,
    );
    return { parts, start, end: scanner.at };
  };
  const operator = scanner.take(/:?[-=+?]|##?|%%?|\/[/#%]?|\^\^?|,,?|~~?|@[QEPAaUuLKk]|:(?!\})/y);
  if (!operator) return undefined;
  if (/[-=+?]$/.test(operator)) {
    const word = read('}', isQuoted ? 'operand' : 'none');
    return { kind: 'default', operator: operator.at(-1)!, orEmpty: operator.length > 1, word };
  }
  switch (operator[0]) {
    case '#':
    case '%':
      return { kind: 'strip', operator, pattern: read('}') };
    case '/': {
      // After `//`, a slash is the pattern's first character.
      const lead: Part[] = operator === '//' && scanner.eat('/') ? [{ kind: 'text', text: '/', isQuoted: true }] : [];
      const pattern = read('/}', 'none', lead);
      return { kind: 'replace', operator, pattern, replacement: scanner.eat('/') ? read('}') : undefined };
    }
    case '@':
      return { kind: 'transform', operator: operator[1]! };
    case ':': {
      const offset = readArithmetic(scanner, ':}', '?:');
      return { kind: 'slice', offset, length: scanner.eat(':') ? readArithmetic(scanner, '}', '') : undefined };
    }
    default:
      return { kind: 'recase', operator, pattern: read('}') };
  }
}
