import type { OutputSpec, Settings, Streams } from '../plan/plan.ts';
import type { Scope } from '../scope/scope.ts';
import type { Stream } from '../scope/streams.ts';
import { isSameFile } from './files.ts';
import { type Keep, openStreams } from './open-streams.ts';

/** Opens the streams of `withDescriptors`, once the three standard ones are open. They close with the scope's region. */
export async function openDescriptors(
  settings: Settings<string>,
  scope: Scope,
  keep: Keep | undefined,
): Promise<Scope> {
  const descriptors = new Map(scope.descriptors);
  // Two descriptors on one file would overwrite each other's output.
  const outputs: [OutputSpec | undefined, Stream][] = [
    [settings.stdout, scope.stdout],
    [settings.stderr, scope.stderr],
  ];
  const open = async (number: number, streams: Streams): Promise<Stream> => {
    const spec = streams.stdout ?? streams.stderr;
    if (spec?.kind === 'other') return streams.stdout ? scope.stderr : scope.stdout;
    const same = outputs.find(
      ([other]) => spec?.kind === 'file' && other?.kind === 'file' && isSameFile(spec.path, other.path, scope.cwd),
    );
    if (same) return same[1];
    const job = { ...scope.job, live: scope.job.live?.descriptors?.get(number) };
    const opened = await openStreams(spec ? { stdout: spec } : streams, { ...scope, job }, keep);
    if (spec) outputs.push([spec, opened.stdout]);
    return spec ? opened.stdout : opened.stdin;
  };
  for (const { number, streams } of settings.descriptors!) descriptors.set(number, await open(number, streams));
  return { ...scope, descriptors };
}
