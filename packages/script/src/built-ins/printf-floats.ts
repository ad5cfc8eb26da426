// bash prints floats from C's long double, and rounds halves to even. JavaScript's own numbers would round otherwise.

import { isMacOS } from '@pipewright/core/sh';
import { Refusal } from '../state/jumps.ts';

export const FLOAT = /^\s*[-+]?(?:0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)/i;
const MANTISSA_BITS = process.arch === 'x64' ? 64 : isMacOS ? 53 : 113;
const LARGEST_EXPONENT = 4900;

type Fraction = readonly [numerator: bigint, denominator: bigint];

function scaled([top, bottom]: Fraction, base: bigint, power: number): Fraction {
  return power < 0 ? [top, bottom * base ** BigInt(-power)] : [top * base ** BigInt(power), bottom];
}

function rounded([top, bottom]: Fraction): bigint {
  const [whole, twiceRest] = [top / bottom, (top % bottom) * 2n];
  return twiceRest > bottom || (twiceRest === bottom && whole % 2n === 1n) ? whole + 1n : whole;
}

/** The greatest power of the base that is not above the value. */
function magnitude(value: Fraction, base: bigint): number {
  if (value[0] === 0n) return 0;
  const power = value[0].toString(Number(base)).length - value[1].toString(Number(base)).length;
  const [top, bottom] = scaled(value, base, -power);
  return top < bottom ? power - 1 : power;
}

function nearestFloat(text: string): Fraction {
  const [, whole, fraction = '', exponent = '0'] = /^(0x\w+|\d*)\.?(\d*)(?:e(.+))?$/i.exec(text)!;
  if (Math.abs(Number(exponent)) > LARGEST_EXPONENT) throw new Refusal('a number of that size in printf');
  const exact = scaled([BigInt(whole + fraction), 1n], 10n, Number(exponent) - fraction.length);
  const shift = MANTISSA_BITS - 1 - magnitude(exact, 2n);
  return scaled([rounded(scaled(exact, 2n, shift)), 1n], 2n, -shift);
}

function fixed(value: Fraction, decimals: number, keepsPoint: boolean): string {
  const digits = String(rounded(scaled(value, 10n, decimals))).padStart(decimals + 1, '0');
  return decimals > 0 ? `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}` : digits + (keepsPoint ? '.' : '');
}

/** `%e`, `%f` and `%g`, without the sign. */
export function formatFloat(
  text: string,
  kind: string,
  flags: string,
  given: number,
): { isNegative: boolean; prefix?: string; digits: string } {
  const size = text.replace(/^[-+]/, '');
  const digits = /^[in]/i.test(size)
    ? size.slice(0, 3).toLowerCase()
    : finite(nearestFloat(size), kind.toLowerCase(), flags.includes('#'), given < 0 ? 6 : given);
  return { isNegative: text.startsWith('-'), digits: /[EFG]/.test(kind) ? digits.toUpperCase() : digits };
}

function finite(value: Fraction, kind: string, keepsPoint: boolean, precision: number): string {
  if (kind === 'f') return fixed(value, precision, keepsPoint);
  const decimals = kind === 'g' ? Math.max(precision, 1) - 1 : precision;
  let power = magnitude(value, 10n);
  // Rounding up may add a digit.
  if (fixed(scaled(value, 10n, -power), decimals, false).startsWith('10')) power++;
  const isPlain = kind === 'g' && power >= -4 && power <= decimals;
  const digits = isPlain
    ? fixed(value, decimals - power, keepsPoint)
    : fixed(scaled(value, 10n, -power), decimals, keepsPoint);
  const trimmed = kind === 'g' && !keepsPoint && digits.includes('.') ? digits.replace(/\.?0*$/, '') : digits;
  return isPlain ? trimmed : `${trimmed}e${power < 0 ? '-' : '+'}${String(Math.abs(power)).padStart(2, '0')}`;
}
