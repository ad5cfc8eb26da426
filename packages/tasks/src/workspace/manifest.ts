import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { decodeSaved, explain, statIfPossible } from '@pipewright/core/internal';

export type Fields = Readonly<Record<string, unknown>>;

/** A JSON, JSON5 or YAML file that holds an object. Undefined if it is not there. Any error names it. */
export async function readFields(path: string): Promise<Fields | undefined> {
  if (!statIfPossible(path)?.isFile()) return undefined;
  let fields: unknown;
  try {
    const { text } = decodeSaved(readFileSync(path));
    if (path.endsWith('.yarnrc.yml')) fields = await parseAsYarn(text);
    else if (path.endsWith('.yaml'))
      fields = (await import('js-yaml')).load(text) ?? (path.endsWith('workspace.yaml') ? {} : undefined);
    else if (text.trim() === '') fields = undefined;
    else fields = path.endsWith('package.json') ? JSON.parse(text) : (await import('json5')).default.parse(text);
  } catch (thrown) {
    throw new PipewrightError(`Cannot read ${path}: ${explain(thrown).split('\n')[0]}`, { cause: thrown });
  }
  if (!isFields(fields)) throw new PipewrightError(`Cannot read ${path}: it is empty, or holds no object`);
  return fields;
}

/** To Yarn every value is text, so that the range `18` is no number, and a key may be repeated. */
async function parseAsYarn(text: string): Promise<unknown> {
  const { load, FAILSAFE_SCHEMA } = await import('js-yaml');
  return load(text, { schema: FAILSAFE_SCHEMA, json: true }) ?? {};
}

/** The manifest in a folder, under any of the names that pnpm allows. */
export async function readManifest(dir: string): Promise<{ path: string; packageJson: Fields } | undefined> {
  for (const name of ['package.json', 'package.yaml', 'package.json5']) {
    const path = join(dir, name);
    const packageJson = await readFields(path);
    if (packageJson) return { path, packageJson };
  }
  return undefined;
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The entries whose values are text. */
export function textsOf(value: unknown): Record<string, string> {
  const entries = isFields(value) ? Object.entries(value) : [];
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
}
