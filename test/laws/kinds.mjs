// Every kind of builder. Each is named for its factory, and a variant follows a comma.
//
// `has` lists what a law can see of it:
//   program   It runs the probe as a process.
//   facts     The probe, or JavaScript in its place, reports its directory and variables, and can hang or fail once.
//   stdin     The builder's stdin reaches the probe.
//   out, err  It prints OUT, and ERR. One that prints something else says so in `prints`.

import { Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import * as P from 'pipewright';
import { BashFile, sh } from 'pipewright/script';
import * as S from 'pipewright/streams';
import { Cached, Monorepo, PackageScript } from 'pipewright/tasks';
import { write } from '../support/workspaces.mjs';
import { ERR, FAILURE, OUT } from './world.mjs';

const { cmd } = P;
const yes = cmd`/bin/true`;
const no = cmd`/bin/false`;
const cat = cmd`/bin/cat`;

const kind = (has, make, more) => ({ has: new Set(has.split(' ')), make, ...more });
const passing = (make, more) => kind('program facts stdin out err', make, more);
const withoutInput = (make, more) => kind('program facts out err', make, more);
const afterSource = (make, more) =>
  withoutInput((w) => make(w).through(P.Then(cat.withStreams(P.discardOut), w.probe)), more);
/** A step fails on a path that is missing. */
const step = (make, has = '') => kind(has, (w) => make(w.mode === 'fail' ? `/dev/null/${w.secret}` : undefined, w));
const unset = P.envVar('MISSING');
const answered = (question) => S.from(question.withStreams(P.stringIn('y\n'), P.discardOut));
const CACHE = { inputs: [], outputs: [], passEnv: ['INHERITED'] };

function bashFile(w, text) {
  write(w.dir, { 'go.sh': `${text}\n` });
  return BashFile(w.at('go.sh'), w.words);
}

function withScripts(w, ...folders) {
  const manifest = { name: 'p', version: '1.0.0', workspaces: ['p'], scripts: { go: w.words.join(' ') } };
  for (const folder of folders) write(w.dir, { [`${folder}/package.json`]: JSON.stringify(manifest) });
}

export const KINDS = {
  Command: passing((w) => w.probe),
  cmd: passing((w) => cmd`${w.words[0]} ${P.envVar('UNSET', w.report)} ${w.words.slice(2)}`),
  'Command, on a terminal': kind('program facts', (w) => P.And(w.probe.withTerminal()), {
    prints: (OUT + ERR).replaceAll('\n', '\r\n'),
  }),
  Shell: passing((w) => P.Shell('exec "$@"', { args: w.words })),
  sh: passing((w) => sh`${w.words}`),
  'sh, several lines': passing((w) => sh`x=1; if [ $x = 1 ]; then ${w.words} | /bin/cat; fi; true`),
  'sh, a builder inside': passing((w) => sh`true && ${w.probe}`),
  BashFile: passing((w) => bashFile(w, '"$@"')),
  'BashFile, with a function and a trap': passing((w) =>
    bashFile(w, 'set -eo pipefail; trap : EXIT; go() { "$@" | /bin/cat; }; go "$@"; :'),
  ),
  Func: kind('facts stdin out err', (w) => P.Func(w.act)),
  'Func, with execute': passing((w) => P.Func((context) => w.probe.execute(context))),
  Builder: passing((w) => new P.Builder({ execute: (context) => w.probe.execute(context) })),
  Script: passing((w) => P.Script(() => w.probe.run())),

  And: passing((w) => P.And(yes, w.probe, yes)),
  Or: passing((w) => P.Or(no, w.probe)),
  Then: passing((w) => P.Then(no, w.probe)),
  All: passing((w) => P.All(w.probe, yes)),
  Sequence: passing((w) => P.Sequence(({ error }) => !error, w.probe, yes)),
  Not: passing((w) => P.And(P.Not(no), w.probe)),
  If: passing((w) => P.If(no, yes, w.probe)),
  Finally: passing((w) => P.Finally(w.probe, yes)),
  Pipeline: passing((w) => P.Pipeline(w.probe, cat)),
  FanOut: withoutInput((w) => P.FanOut(w.probe, yes)),
  Queue: withoutInput((w) => P.Queue([yes, w.probe])),
  Graph: withoutInput((w) => P.Graph({ first: yes, go: { needs: ['first'], run: w.probe } })),
  Using: passing((w) => P.Using(cmd`/bin/sleep 60`, w.probe)),
  TempDir: passing((w) => P.TempDir(() => w.probe)),
  Via: passing((w) => P.Via(cmd`/usr/bin/env`, w.probe), { isFar: true }),
  // As the manual says, it does not get this process's own stdin.
  Cached: passing((w) => Cached(w.probe, CACHE), { dropsOwnInput: true }),
  'Cached, a hit': kind('out err', (w) => Cached(w.probe, CACHE), { isWarmed: true }),
  Workspaces: withoutInput((w) => P.Workspaces(() => w.probe), { folder: 'p', target: 'p' }),
  Monorepo: withoutInput((w) => Monorepo({ go: { run: w.probe } }), { folder: 'p' }),
  PackageScript: passing((w) => {
    withScripts(w, '.', 'sub');
    return PackageScript('go');
  }),

  Echo: step((bad) => P.Echo(bad ? unset : OUT.trimEnd()), 'out'),
  Fail: step((bad, w) => (bad ? P.Fail(w.secret, FAILURE) : P.Not(P.Fail('no')))),
  Exists: step((bad) => P.Exists(bad ? unset : 'source')),
  HasProgram: step((bad) => P.HasProgram(bad ? unset : '/bin/sh')),
  MakeDir: step((bad) => P.MakeDir(bad ?? 'made'), 'files'),
  Copy: step((bad) => P.Copy(bad ?? 'source', 'made'), 'files'),
  Move: step((bad) => P.Move(bad ?? 'spare', 'made'), 'files'),
  Remove: step((bad) => P.Remove(bad ? unset : 'spare'), 'files'),
  EditFile: step((bad) => P.EditFile(bad ?? 'spare', () => 'edited'), 'files'),

  exec: passing((w) => S.exec`${w.words}`.match('')),
  from: passing((w) => S.from(w.probe).through(cat)),
  'from, with a saved value': passing((w) => S.from(w.probe).saveInVar('x').writeTempFile().exec('/bin/cat #{file}')),
  'from, with a tee and gzip': passing((w) =>
    S.from(w.probe).tee('/dev/null').through(createGzip).through(createGunzip),
  ),
  'from, as a body': passing((w) => S.from(w.probe).post(`${w.url}/echo`)),
  pipe: { ...passing((w) => S.pipe().through(w.probe).first(9)), isOneTime: true },
  file: afterSource(() => S.file('source')),
  'file, with filters alone': step(
    (bad) =>
      S.file(bad ?? 'source')
        .sort({ reverse: true })
        .skip(0),
    'out',
  ),
  'file, a late one': step((bad) => S.file(P.envVar('UNSET', bad ?? 'source')), 'out'),
  echo: afterSource(() => S.echo('text')),
  fromLines: withoutInput((w) => S.fromLines(['line']).execForEach(() => w.probe, { concurrency: 2 })),
  fromJSON: afterSource(() => S.fromJSON({})),
  fromReader: afterSource(() => S.fromReader(Readable.from([])), { isOneTime: true }),
  args: afterSource(() => S.args()),
  stdin: afterSource(() => S.stdin().first(0), { isOneTime: true }),
  listFiles: afterSource(() => S.listFiles()),
  findFiles: afterSource(() => S.findFiles('p')),
  ifExists: withoutInput((w) => S.ifExists('source').through(w.probe)),
  get: step((bad, w) => S.get(`${w.url}${bad ?? '/out'}`), 'out'),
  post: afterSource((w) => S.post(`${w.url}/out`)),
  request: afterSource((w) => S.request(`${w.url}/out`, { method: 'PUT' })),
  prompt: afterSource(() => answered(S.prompt('Name?'))),
  // The answer goes on to the probe, which shows that the prompt has read the builder's own input.
  'prompt, with the given input': passing((w) =>
    (w.words[3] === 'reads' ? S.prompt('Name?', '') : S.echo('')).through(w.probe),
  ),
  promptSecret: afterSource(() => S.from(S.promptSecret('Word?').withStreams(P.stringIn('typed-word\n')))),
  confirm: afterSource(() => answered(S.confirm('Sure?'))),
};
