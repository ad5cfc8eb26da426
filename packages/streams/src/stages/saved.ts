import { fchownSync } from 'node:fs';
import { attemptOf, TempFile, tempPath } from '@pipewright/core/internal';
import { readChunks } from '../files/read-file.ts';
import { collect } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter } from '../stage-model/kinds.ts';
import { BARRIER, type Stage } from '../stage-model/stage.ts';

const FILE = '#{file}';

/** Holds the content under a placeholder, and passes it on once all earlier stages have succeeded. */
export function saving(label: string, placeholder: string): Stage[] {
  const keep = byteFilter(
    label,
    async function* (chunks, run) {
      run.saved.set(placeholder, await collect(chunks, run));
      yield* [];
    },
    { isStateful: true, readsText: 'unless binary', saves: placeholder },
  );
  const replay = byteFilter('', async function* (_, { saved }) {
    yield saved.get(placeholder)!;
  });
  return [keep, BARRIER, replay];
}

export function saveInVar(name: string): Stage[] {
  if (!/^\w+$/.test(check.text('the name', name)) || name === 'content' || name === 'file') {
    check.refuse('the name', 'letters, digits and underscores, other than "content" and "file"', name);
  }
  return saving(check.call('saveInVar', name), `#{${name}}`);
}

export function writeTempFile(): Stage[] {
  const write = byteFilter(
    'writeTempFile()',
    async function* (chunks, { saved, cleanups, context }) {
      const file = new TempFile(tempPath(), 0o600);
      cleanups.push(() => file.remove());
      // The file is private, and the commands that read it may run as another user.
      const { user } = attemptOf(context);
      if (user) fchownSync(file.fd, user.uid, user.gid);
      for await (const chunk of chunks) await file.write(chunk);
      file.close();
      saved.set(FILE, Buffer.from(file.path));
      yield* [];
    },
    { isStateful: true, saves: FILE },
  );
  return [write, BARRIER, byteFilter('', (_, { saved }) => readChunks(saved.get(FILE)!))];
}
