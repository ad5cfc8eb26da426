import { assign, referenceTo } from '../expand/variables.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import { UNKNOWN } from '../state/unknown.ts';
import { asBytes, asCharacters, encode } from '../text/bytes.ts';
import { readEscapes } from '../text/escapes.ts';
import { backslashed } from '../text/quoting.ts';
import { type Invocation, notAName } from './invocation.ts';
import { FLOAT, formatFloat } from './printf-floats.ts';
import { formatTime } from './printf-time.ts';

const DIRECTIVE = /\\[^%]|%([-+ #0']*)(\*|\d*)(?:\.(\*|-?\d*))?[hjlLtz]*(\([^)]*\)T|.?)/gs;
const INTEGER = /^\s*([-+]?)(0[xX][\da-fA-F]+|0[0-7]*|\d+)/;
const WIDEST = 2 ** 28;

export function printf(call: Invocation): number {
  const { shell } = call;
  const isLiteral = call.isLiteral(call.args[0] === '-v' ? 1 : 0);
  const name = call.flags('v:').get('v');
  const target = name === undefined ? undefined : referenceTo(shell, name, isLiteral);
  if (name !== undefined && !target) throw notAName(name, 2);
  const format = call.shift();
  if (format === undefined) throw new Mistake('usage: printf [-v var] format [arguments]', 2);
  const printer = new Printer(call);
  const isUnknown = [format, ...call.args].some((arg) => shell.isUnknown(arg));
  const text = isUnknown ? UNKNOWN : printer.print(format);
  if (target) assign(shell, target, text.split('\0', 1)[0]!);
  else call.output = text;
  return printer.status;
}

class Printer {
  status = 0;
  readonly #call: Invocation;
  #text = '';
  #used = 0;
  #hasEnded = false;

  constructor(call: Invocation) {
    this.#call = call;
  }

  /** The format is used again for as long as it takes arguments and some are left. */
  print(format: string): string {
    do this.#once(format);
    while (!this.#hasEnded && this.#used > 0 && this.#used < this.#call.args.length);
    return asCharacters(this.#text);
  }

  #once(format: string): void {
    let at = 0;
    const addLiteral = (end: number): void => {
      const literal = format.slice(at, end);
      this.#text += literal.includes('\\')
        ? readEscapes(literal, 'format', this.#call.shell.countsBytes).text
        : literal;
    };
    for (const { 0: whole, 1: flags, 2: width, 3: precision, 4: kind, index } of format.matchAll(DIRECTIVE)) {
      if (flags === undefined) continue;
      addLiteral(index);
      at = index + whole.length;
      if (whole === '%%') this.#text += '%';
      else
        this.#directive(flags, this.#size(width || '0'), precision === undefined ? -1 : this.#size(precision), kind!);
      if (this.#hasEnded) return;
    }
    addLiteral(format.length);
  }

  #size(written: string): number {
    const size = written === '*' ? Number(this.#integer()) : Number(written) || 0;
    if (Math.abs(size) > WIDEST) throw new Refusal(`a width or a precision above ${WIDEST}`);
    return size;
  }

  #next(): string | undefined {
    return this.#call.args[this.#used++];
  }

  #fail(message: string): void {
    this.status = this.#call.complain(message);
  }

  #directive(flags: string, width: number, precision: number, kind: string): void {
    const isLeft = flags.includes('-') || width < 0;
    const pad = (text: string, size = text.length): void => {
      const blanks = ' '.repeat(Math.max(Math.abs(width) - size, 0));
      this.#text += isLeft ? text + blanks : blanks + text;
    };
    if (/^[diouxXeEfFgG]$/.test(kind)) {
      const isWhole = /[diouxX]/.test(kind);
      const {
        isNegative,
        prefix = '',
        digits,
      } = isWhole
        ? formatInteger(this.#integer(kind), kind, flags, precision)
        : formatFloat(this.#float(), kind, flags, precision);
      const sign = isNegative
        ? '-'
        : /[ouxX]/.test(kind)
          ? ''
          : flags.includes('+')
            ? '+'
            : flags.includes(' ')
              ? ' '
              : '';
      const hasZeros = flags.includes('0') && !isLeft && (isWhole ? precision < 0 : /\d/.test(digits));
      return void pad(sign + prefix + (hasZeros ? digits.padStart(width - sign.length - prefix.length, '0') : digits));
    }
    const text = this.#textFor(kind, precision);
    if (text === undefined || (width === 0 && precision < 0)) return void pad(text ?? '', Infinity);
    // bash counts bytes here, in any locale.
    const bytes = precision < 0 || kind === 'Q' || kind === 'c' ? asBytes(text) : asBytes(text).slice(0, precision);
    pad(bytes);
  }

  #textFor(kind: string, precision: number): string | undefined {
    if (kind === 's') return this.#next() ?? '';
    if (kind === 'c') return asBytes(this.#next() ?? '')[0] ?? '\0';
    if (kind === 'q' || kind === 'Q')
      return backslashed((this.#next() ?? '').slice(0, kind === 'Q' && precision >= 0 ? precision : undefined));
    if (kind === 'b') {
      const { text, isCut } = readEscapes(this.#next() ?? '', '%b', this.#call.shell.countsBytes);
      this.#hasEnded = isCut;
      return text;
    }
    if (kind.length > 1)
      return formatTime(
        this.#call.shell,
        kind.slice(1, -2),
        this.#used < this.#call.args.length ? Number(this.#integer()) : -1,
      );
    if (/[aAn]/.test(kind)) throw new Refusal(`printf's %${kind}`);
    this.#fail(kind ? `\`${kind}': invalid format character` : "`%': missing format character");
    this.#hasEnded = true;
    return undefined;
  }

  /** After a quote, the number is the code of the next character. */
  #codeIn(text: string): number | undefined {
    if (!/^['"]/.test(text)) return undefined;
    const code = text.codePointAt(1) ?? 0;
    return code >= 0x80 && (this.#call.shell.countsBytes || (code >= 0xdc80 && code <= 0xdcff))
      ? encode(text)[1]
      : code;
  }

  #integer(kind = 'd'): bigint {
    const text = this.#next() ?? '';
    const code = this.#codeIn(text);
    if (code !== undefined) return BigInt(code);
    const [whole = '', sign, digits = '0'] = INTEGER.exec(text) ?? [];
    if (whole !== text) this.#fail(`${text}: invalid number`);
    const size = BigInt(digits.replace(/^0(?=\d)/, '0o'));
    const most = /[di]/.test(kind) ? 2n ** 63n - (sign === '-' ? 0n : 1n) : 2n ** 64n - 1n;
    if (size > most) this.#call.complain(`warning: ${text}: Numerical result out of range`);
    if (size > most && !/[di]/.test(kind)) return most;
    return (size > most ? most : size) * (sign === '-' ? -1n : 1n);
  }

  #float(): string {
    const text = this.#next() ?? '';
    const number = this.#codeIn(text)?.toString() ?? FLOAT.exec(text)?.[0] ?? '';
    if (number !== text && !/^['"]/.test(text)) this.#fail(`${text}: invalid number`);
    return number.trim() || '0';
  }
}

function formatInteger(
  value: bigint,
  kind: string,
  flags: string,
  precision: number,
): { isNegative: boolean; prefix?: string; digits: string } {
  const isNegative = /[di]/.test(kind) && value < 0n;
  const size = isNegative ? -value : BigInt.asUintN(64, value);
  const written = size === 0n && precision === 0 ? '' : size.toString(kind === 'o' ? 8 : /x/i.test(kind) ? 16 : 10);
  const digits = (kind === 'X' ? written.toUpperCase() : written).padStart(precision, '0');
  const isMarked = flags.includes('#') && (kind === 'o' ? !digits.startsWith('0') : /x/i.test(kind) && size !== 0n);
  return { isNegative, prefix: !isMarked ? '' : kind === 'o' ? '0' : `0${kind}`, digits };
}
