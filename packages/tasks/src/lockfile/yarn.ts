import { posix } from 'node:path';
import { FAILSAFE_SCHEMA, load } from 'js-yaml';
import satisfies from 'semver/functions/satisfies.js';
import { remembered } from '../files/remembered.ts';
import type { Fields } from '../workspace/manifest.ts';
import { textsOf } from '../workspace/manifest.ts';
import type { Locked, LockGraph, LockSource } from './graph.ts';
import { copiedFrom, recordsOf } from './graph.ts';

// Both kinds of yarn.lock list each package under the requests that it answers, such as `react@^18.0.0`.

const NEWEST_VERSION = 10;

/** Reads the lockfile of Yarn 1, which does not list the workspace's own packages. */
export function readYarnClassic({ text, manifests }: LockSource): LockGraph | undefined {
  if (!/^# yarn lockfile v1\r?$/m.test(text)) return undefined;
  // It becomes YAML once each key has its colon, and each list of requests is one key.
  const yaml = text
    .replace(/^([^\s#].*):(?=\r?$)/gm, (_, requests) => `? ${JSON.stringify(requests.replaceAll('"', ''))}\n:`)
    .replace(/^( +(?:"[^"]*"|[^\s"]+)) (?=\S)/gm, '$1: ');
  const entries = new Entries(yaml, manifests);
  const byName = new Map([...manifests].map(([dir, { name }]) => [name, `workspace:${dir}`]));

  const lockedOf = (label: string, entry: Fields): Locked => {
    const dependencies = requestsOf(entry).flatMap(([name, range]) =>
      byName.has(name) && !entries.byRequest.has(`${name}@${range}`)
        ? [[name, byName.get(name)] as const]
        : entries.find(name, [range]),
    );
    // A folder that is linked or copied has no `resolved`, and its version may change without an install.
    return { label, dependencies, version: entry.resolved ? String(entry.version) : undefined };
  };
  const packages = new Map<string, Locked>();
  for (const [id, entry] of entries.all)
    packages.set(id, {
      ...lockedOf(JSON.stringify([entry.version, entry.resolved, entry.integrity]), entry),
      ...localFolder(id.split(', ')[0]!),
    });
  for (const [dir, manifest] of manifests)
    packages.set(`workspace:${dir}`, { ...lockedOf(`workspace:${dir}`, manifest), folder: dir });
  return { settings: '', importers: new Map([...manifests.keys()].map((dir) => [dir, `workspace:${dir}`])), packages };
}

/** Reads the lockfile of Yarn 2 and later. */
export function readYarnBerry({ text, manifests, settings = '' }: LockSource): LockGraph | undefined {
  const entries = new Entries(text, manifests);
  const metadata = entries.all.get('__metadata');
  if (!(Number(metadata?.version) <= NEWEST_VERSION)) return undefined;

  const extensions = recordsOf(
    recordsOf(load(settings, { schema: FAILSAFE_SCHEMA, json: true })).get('packageExtensions'),
  );
  const importers = new Map<string, string>();
  const packages = new Map<string, Locked>();
  for (const [id, entry] of entries.all) {
    if (entry === metadata) continue;
    const locator = String(entry.resolution);
    const added = addedTo(entry, extensions).filter(([name]) => entries.hasName(name));
    const dir = /^@?[^@]+@workspace:(.*)$/s.exec(locator)?.[1];
    if (dir !== undefined) importers.set(dir, id);
    packages.set(id, {
      label: JSON.stringify([locator, entry.checksum]),
      dependencies: [...requestsOf(entry), ...added].flatMap(([name, range]) =>
        entries.find(name, [range, `npm:${range}`]),
      ),
      added: added.map(([name]) => name),
      ...(dir === undefined ? localFolder(locator) : { folder: dir }),
      version: entry.linkType === 'hard' ? String(entry.version) : undefined,
    });
  }
  return { settings: JSON.stringify(metadata), importers, packages };
}

/** The lockfile does not list the dependencies that `packageExtensions` give to a package. */
function addedTo(entry: Fields, extensions: ReadonlyMap<string, Fields>): [name: string, range: string][] {
  const host = nameOf(String(entry.resolution));
  const isForHost = (request: string): boolean =>
    nameOf(request) === host &&
    (entry.linkType === 'soft' ||
      satisfies(String(entry.version), request.slice(host.length + 1), { includePrerelease: true, loose: true }));
  const added = [...extensions].flatMap(([request, { dependencies }]) =>
    isForHost(request) ? Object.entries(textsOf(dependencies)) : [],
  );
  return added.filter(([name]) => !Object.hasOwn(textsOf(entry.dependencies), name));
}

/** Yarn 1 gives a path from the root. Later versions give it from the package that asks, which they name after `locator=`. */
function localFolder(locator: string): Pick<Locked, 'folder' | 'isCopy'> {
  const [, protocol, path] = /^@?[^@]+@(file|link|portal):(.*?)(?:#|::|$)/.exec(locator) ?? [];
  if (!path) return {};
  const parent = decodeURIComponent(/[:&]locator=([^&]*)/.exec(locator)?.[1] ?? 'root@workspace:.');
  const start = /^@?[^@]+@workspace:(.*)$/s.exec(parent)?.[1] ?? localFolder(parent).folder;
  if (start === undefined) return {};
  const folder = posix.isAbsolute(path) ? path : posix.join(start, path);
  return protocol === 'file' ? copiedFrom(`file:${folder}`) : { folder };
}

class Entries {
  readonly all: ReadonlyMap<string, Fields>;
  readonly byRequest = new Map<string, string>();
  readonly #byName = new Map<string, string[]>();
  /** The root's `resolutions` may send a request for one of these names to any entry. */
  readonly #overridden: ReadonlySet<string | undefined>;

  constructor(yaml: string, manifests: LockSource['manifests']) {
    this.all = recordsOf(load(yaml, { schema: FAILSAFE_SCHEMA }));
    for (const id of this.all.keys()) {
      const requests = id.split(', ');
      for (const request of requests) this.byRequest.set(request, id);
      for (const name of new Set(requests.map(nameOf))) remembered(this.#byName, name, () => []).push(id);
    }
    const patterns = Object.keys(textsOf(manifests.get('.')?.resolutions));
    this.#overridden = new Set(
      patterns.map((pattern) => /(?:^|\/)((?:@[^/@]+\/)?[^/@]+)(?:@[^/]*)?$/.exec(pattern)?.[1]),
    );
  }

  hasName(name: string): boolean {
    return this.#byName.has(name);
  }

  /** Where it is not certain which entry answers a request, all the entries of that name count. */
  find(name: string, ranges: readonly string[]): Locked['dependencies'] {
    const exact = ranges.map((range) => this.byRequest.get(`${name}@${range}`)).find(Boolean);
    const ids = this.#byName.get(name)?.filter((id) => !exact || id === exact || this.#mayAnswerAny(id));
    return ids ? ids.map((id) => [name, id]) : [[name, undefined]];
  }

  /** Whether a request that this entry does not list may lead to it too. */
  #mayAnswerAny(id: string): boolean {
    return id.includes('@patch:') || this.#overridden.has(nameOf(id));
  }
}

function requestsOf({ dependencies, devDependencies, optionalDependencies }: Fields): [name: string, range: string][] {
  return [dependencies, devDependencies, optionalDependencies].flatMap((ranges) => Object.entries(textsOf(ranges)));
}

function nameOf(request: string): string {
  return /^@?[^@]*/.exec(request)![0];
}
