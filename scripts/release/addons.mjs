// The four addons of a release, and what each must be.
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { compileWith } from '../build/addon.mjs';

/** The oldest glibc that Node 20 itself runs on is 2.28. */
const GLIBC_MINOR = 28;
const ZIG = process.env.ZIG || 'zig';

/** `machine` is the processor's number in an ELF header. */
export const ADDONS = [
  { arch: 'x64', cpu: 'x86_64', machine: 62 },
  { arch: 'arm64', cpu: 'aarch64', machine: 183 },
].flatMap(({ arch, cpu, machine }) => [
  { name: `pipewright-linux-${arch}.node`, target: `${cpu}-linux-gnu.2.${GLIBC_MINOR}`, machine, libc: 'glibc' },
  { name: `pipewright-linux-${arch}-musl.node`, target: `${cpu}-linux-musl`, machine, libc: 'musl' },
]);

/** Compiles all four into `dir`, or throws. */
export async function compileAddons(dir) {
  if (!(await Command(ZIG, 'version').output()).ok) {
    throw new Error(
      `\`${ZIG} version\` failed. Zig compiles the addons for other machines: put it on PATH, or its path in ZIG`,
    );
  }
  mkdirSync(dir, { recursive: true });
  for (const { name, target } of ADDONS) {
    const failure = compileWith([ZIG, 'cc', '-target', target, '-mcpu=baseline', '-s'], join(dir, name));
    if (failure) throw new Error(`${name} was not built: ${failure}`);
  }
}

/** A sentence for each addon that `dir` lacks, or that is for another processor or libc. */
export function faultsOfAddons(dir) {
  return ADDONS.flatMap(({ name, machine, libc }) => {
    if (!existsSync(join(dir, name))) return `${name} is missing`;
    const bytes = readFileSync(join(dir, name));
    const text = bytes.toString('latin1');
    if (!text.startsWith('\x7fELF') || bytes.readUInt16LE(18) !== machine) return `${name} is for another processor`;
    // The versions of the symbols that it needs stand in its table of strings.
    const minors = [...text.matchAll(/GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor));
    if (minors.length > 0 !== (libc === 'glibc')) return `${name} is not for ${libc}`;
    return Math.max(...minors) > GLIBC_MINOR ? `${name} needs glibc 2.${Math.max(...minors)}` : [];
  });
}
