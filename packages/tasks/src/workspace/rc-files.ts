import { readFileSync } from 'node:fs';
import type { Env } from '@pipewright/core/internal';
import { decodeSaved, statIfPossible } from '@pipewright/core/internal';

/** Settings by their names in an .npmrc, such as `script-shell`. */
export type RcSettings = Readonly<Record<string, string | undefined>>;

/** Empty if the file is not there or cannot be read, which is how the managers treat it. */
export function readText(path: string): string {
  try {
    return statIfPossible(path)?.isFile() ? decodeSaved(readFileSync(path)).text : '';
  } catch {
    return '';
  }
}

/** The settings of an .npmrc, up to its first section. */
export function parseNpmrc(text: string): RcSettings {
  const settings: [string, string][] = [];
  for (const line of text.split(/[\r\n]+/)) {
    if (/^\[[^\]]*\]\s*$/.test(line)) break;
    const [, name, value = 'true'] = /^\s*([^\s=;#][^=]*)(?:=(.*))?$/.exec(line) ?? [];
    if (name) settings.push([iniText(name), iniText(value)]);
  }
  return Object.fromEntries(settings);
}

/** In quotes it is JSON. Otherwise it ends at a comment, and a backslash protects only `;`, `#` and itself. */
function iniText(written: string): string {
  const text = written.trim();
  if (/^'.*'$/.test(text)) return unquoted(text.slice(1, -1));
  if (/^".*"$/.test(text)) return unquoted(text);
  return text.replace(/\\([\\;#])|[;#].*/g, '$1').trim();
}

function unquoted(text: string): string {
  try {
    return String(JSON.parse(text));
  } catch {
    return text;
  }
}

/** The top-level settings of Yarn 1's .yarnrc. One that holds a block has the empty text as its value. */
export function parseYarnrc(text: string): RcSettings {
  const lines = text.matchAll(/^("[^"\n]*"|[^\s#:"]+):?[ \t]*("(?:\\.|[^"\\\n])*"|[^\s#]*)/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [unquoted(name!), unquoted(value!)]));
}

/** The variables that are settings, such as `npm_config_script_shell`. Their case does not matter, and empty ones do not count. */
export function settingsInEnv(env: Env, prefix: string): RcSettings {
  const names = Object.keys(env).filter((name) => name.toLowerCase().startsWith(prefix) && env[name]);
  return Object.fromEntries(
    names.map((name) => [name.slice(prefix.length).toLowerCase().replaceAll('_', '-'), env[name]]),
  );
}
