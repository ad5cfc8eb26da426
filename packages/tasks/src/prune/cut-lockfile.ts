import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { Command, PipewrightError } from '@pipewright/core';
import { statIfPossible } from '@pipewright/core/internal';
import type { LockFormat } from '../lockfile/formats.ts';
import { formatOf, LOCKFILES } from '../lockfile/formats.ts';
import type { LockGraph } from '../lockfile/graph.ts';
import { summarise } from '../lockfile/summary.ts';
import { findManager } from '../workspace/manager.ts';
import type { Fields } from '../workspace/manifest.ts';
import { readText } from '../workspace/rc-files.ts';
import { SCRIPT_RULES } from '../workspace/script-rules.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { cutNpm, cutPnpm, cutYarnClassic, entriesToDrop, withBunSettings } from './cut-by-hand.ts';
import type { Content } from './out-folder.ts';
import { writeContents } from './out-folder.ts';

/** A frozen install by these wants the very text that they would write, so they cut their own lockfiles. */
const OWN_COMMANDS = {
  yarn: ['install', '--mode=update-lockfile'],
  bun: ['install', '--lockfile-only', '--ignore-scripts'],
};
const YARN_OFFLINE = {
  YARN_ENABLE_NETWORK: '0',
  YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
  YARN_ENABLE_HARDENED_MODE: '0',
  YARN_ENABLE_TELEMETRY: '0',
};

/** The lockfile that a workspace is installed from. */
export interface WholeLockfile {
  readonly name: string;
  readonly text: string;
  readonly format: LockFormat;
}

export function findLockfile({ root, manager }: RootedWorkspace): WholeLockfile | undefined {
  const all = LOCKFILES.filter((name) => statIfPossible(join(root, name))?.isFile()).map((name) => {
    const text = readText(join(root, name));
    return { name, text, format: formatOf(name, text) };
  });
  const readable = all.filter(({ format }) => format.load);
  // npm prefers npm-shrinkwrap.json, which is the later of its two.
  return (
    readable.findLast(({ format }) => format.manager === manager) ?? (readable.length === 1 ? readable[0] : undefined)
  );
}

export interface CutLockfile {
  readonly text: string;
  /** The kept packages that get other dependencies than in the whole workspace. */
  readonly altered: readonly string[];
}

/** `forInstall` are the files that an install in the copy reads, and `rootManifest` is the copy's. */
export async function cutLockfile(
  lockfile: WholeLockfile,
  workspace: RootedWorkspace,
  kept: ReadonlySet<number>,
  forInstall: ReadonlyMap<string, Content>,
  rootManifest: Fields,
): Promise<CutLockfile> {
  const { name, text, format } = lockfile;
  const { root, packages } = workspace;
  const keptPackages = packages.filter((_, index) => kept.has(index));
  const keptDirs = keptPackages.map(({ relativeDir }) => relativeDir);
  const graphOf = async (source: string, members: typeof packages): Promise<LockGraph> => {
    const manifests = new Map(members.map(({ relativeDir, packageJson }) => [relativeDir, packageJson]));
    const settings = format.settings && readText(join(root, format.settings));
    const graph = await format.load!()
      .then((read) => read({ text: source, manifests, settings }))
      .catch(() => undefined);
    if (graph) return graph;
    throw new PipewrightError(
      `Cannot cut ${name}: it is damaged, or of a version that Pipewright cannot read. See lockfiles.md in the manual for the versions`,
    );
  };
  const whole = await graphOf(text, packages);
  const dropped = entriesToDrop(whole, keptDirs);
  let cut: string;
  if (format.manager === 'pnpm') cut = cutPnpm(text, dropped, keptDirs);
  else if (format.manager === 'npm') cut = cutNpm(text, dropped, rootManifest.workspaces);
  else if (format.manager === 'yarn-classic') cut = cutYarnClassic(text, dropped);
  else cut = await cutByManager(format.manager as keyof typeof OWN_COMMANDS, lockfile, root, forInstall);
  if (format.manager === 'bun') cut = withBunSettings(cut, text);

  const part = await graphOf(cut, keptPackages);
  const known = new Set([...whole.packages.values()].map(({ label }) => label));
  const fresh = [...part.packages].find(([, { label }]) => !known.has(label));
  if (fresh)
    throw new PipewrightError(`Cannot cut ${name}: it does not pin ${fresh[0]}. Install the dependencies first`);
  const [before, after] = [summarise(whole), summarise(part)];
  const altered = keptPackages.filter(({ relativeDir: dir }) => before.get(dir)?.digest !== after.get(dir)?.digest);
  return { text: cut, altered: altered.map((pkg) => pkg.name) };
}

/** It works in a folder of its own, so that nothing of the manager's is left in the copy. */
async function cutByManager(
  manager: keyof typeof OWN_COMMANDS,
  { name, text }: WholeLockfile,
  root: string,
  forInstall: ReadonlyMap<string, Content>,
): Promise<string> {
  const env = process.env;
  const { ownProgram } = await SCRIPT_RULES[manager]({ root, env, major: Number.NaN });
  const { words, isInstalled } = findManager(manager, root, env, undefined, ownProgram);
  if (!isInstalled) throw new PipewrightError(`Cannot cut ${name}: that needs ${manager}, which is not on PATH`);
  const folder = mkdtempSync(join(tmpdir(), 'pipewright-prune-'));
  try {
    writeContents(folder, new Map([...forInstall, [name, { text }]]));
    const { error, stdout, stderr } = await Command(...words, ...OWN_COMMANDS[manager])
      .withWorkingDir(folder)
      .withParentEnvAnd({ ...YARN_OFFLINE, PATH: [join(root, 'node_modules', '.bin'), env.PATH].join(delimiter) })
      .output();
    if (!error) return readFileSync(join(folder, name), 'utf8');
    const said = `${stdout}\n${stderr}`.trim().split('\n').slice(-8).join('\n');
    throw new PipewrightError(
      `Cannot cut ${name}, which may be behind the manifests. ${manager} said:\n${said || error.message}`,
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
