// What `test` and `[[ ]]` share.

import { accessSync, type BigIntStats, constants, fstatSync, lstatSync, statSync } from 'node:fs';
import { forgetLastStat } from '@pipewright/core/sh';
import { systemPath } from '../expand/paths.ts';
import { isSet } from '../expand/variables.ts';
import { descriptorNamed } from '../io/descriptors.ts';
import { SET_OPTIONS } from '../state/options.ts';
import type { Shell } from '../state/shell.ts';
import { NotKnown } from '../state/unknown.ts';

const { S_IFMT, S_IFREG, S_IFDIR, S_IFIFO, S_IFCHR, S_IFBLK, S_IFSOCK, S_IFLNK, R_OK, W_OK, X_OK } = constants;
const TYPES: Record<string, number> = {
  f: S_IFREG,
  d: S_IFDIR,
  p: S_IFIFO,
  c: S_IFCHR,
  b: S_IFBLK,
  S: S_IFSOCK,
  L: S_IFLNK,
  h: S_IFLNK,
};
const BITS: Record<string, number> = { u: 0o4000, g: 0o2000, k: 0o1000 };
const ACCESS: Record<string, number> = { r: R_OK, w: W_OK, x: X_OK };

type Facts = Pick<BigIntStats, 'mode' | 'size' | 'uid' | 'gid' | 'mtimeNs' | 'atimeNs' | 'ino' | 'dev'>;

function madeUp(type: number): Facts {
  return { mode: BigInt(type | 0o600), size: 0n, uid: 0n, gid: 0n, mtimeNs: 0n, atimeNs: 0n, ino: 0n, dev: 0n };
}

function factsOf(shell: Shell, name: string, ofLink = false): Facts | undefined {
  if (shell.dry?.files.wasNamed(shell.directory.find(), name)) throw new NotKnown();
  const facts = factsToday(shell, name, ofLink);
  if (!facts && name && shell.dry?.files.mayHaveMadeFiles) throw new NotKnown();
  return facts;
}

function factsToday(shell: Shell, name: string, ofLink: boolean): Facts | undefined {
  const number = ofLink ? undefined : descriptorNamed(name);
  const channel = number === undefined ? undefined : shell.descriptors.get(number);
  const fd = channel?.descriptor;
  if (number !== undefined && fd === undefined) return channel && madeUp(channel.isNull ? S_IFCHR : S_IFIFO);
  try {
    const stats =
      fd === undefined
        ? (ofLink ? lstatSync : statSync)(systemPath(shell, name), { bigint: true, throwIfNoEntry: false })
        : fstatSync(fd, { bigint: true });
    if (stats?.isFIFO() || stats?.isSocket()) forgetLastStat();
    return stats ?? (name === '/dev/null' ? madeUp(S_IFCHR) : undefined);
  } catch {
    // A step of the path is no folder, or may not be entered.
    return undefined;
  }
}

function mayAccess(shell: Shell, name: string, mode: number): boolean {
  if (descriptorNamed(name) !== undefined || name === '/dev/null') return mode !== X_OK;
  try {
    accessSync(systemPath(shell, name), mode);
    return true;
  } catch {
    return false;
  }
}

export function holdsUnary(shell: Shell, operator: string, text: string, isLiteral: boolean): boolean {
  if (shell.isUnknown(text)) throw new NotKnown();
  const letter = operator[1]!;
  if (letter === 'n' || letter === 'z') return (text === '') === (letter === 'z');
  if (letter === 'v') return isSet(shell, text, isLiteral);
  if (letter === 'R') return shell.variables.find(text)?.attributes.includes('n') === true;
  if (letter === 'o') return SET_OPTIONS.includes(text) && shell.options[text]!;
  if (letter === 't') return /^\s*\d+\s*$/.test(text) && shell.descriptors.get(Number(text))?.isTerminal === true;
  const facts = factsOf(shell, text, TYPES[letter] === S_IFLNK);
  if (!facts) return false;
  if (letter in TYPES) return (Number(facts.mode) & S_IFMT) === TYPES[letter];
  if (letter in BITS) return (Number(facts.mode) & BITS[letter]!) !== 0;
  if (letter in ACCESS) return mayAccess(shell, text, ACCESS[letter]!);
  if (letter === 'O') return Number(facts.uid) === (process.geteuid?.() ?? 0);
  if (letter === 'G') return Number(facts.gid) === (process.getegid?.() ?? 0);
  return letter === 's' ? facts.size > 0n : letter !== 'N' || facts.mtimeNs > facts.atimeNs;
}

/** `-nt`, `-ot` and `-ef`. */
export function compareFiles(shell: Shell, left: string, operator: string, right: string): boolean {
  const [a, b] = (operator === '-ot' ? [right, left] : [left, right]).map((name) => factsOf(shell, name));
  if (operator === '-ef') return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
  return a !== undefined && (b === undefined || a.mtimeNs > b.mtimeNs);
}

export function compareNumbers(a: bigint, operator: string, b: bigint): boolean {
  if (a === b) return operator === '-eq' || operator === '-le' || operator === '-ge';
  return operator === '-ne' || operator[1] === (a < b ? 'l' : 'g');
}
