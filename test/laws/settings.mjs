// Every setting and stream setter. Each is named for its method or export, and a variant follows a comma.
//
//   apply     Gives the builder with the setting.
//   needs     What the kind must have for the effect to show. On any other kind the setting must do no harm.
//   effect    Asserts the documented effect of a run.
//   mode      How the work must end for that, if not with success. `code` is then the exit code of the whole.
//   fails     In a trial, the run fails although the work succeeds.
//   stdout    What is left on stdout, if the setting changes that.

import assert from 'node:assert/strict';
import { Readable, Writable } from 'node:stream';
import * as P from 'pipewright';
import { ERR, FAILURE, OUT } from './world.mjs';

const { equal, match, ok } = assert;
const row = (apply, needs, effect, more) => ({ apply, needs, effect, ...more });
/** Its effect has tests of its own, and needs more than one member or run. */
const harmless = (apply) => row(apply, '', () => {});
const fact = (apply, name, value, needs = 'facts') => row(apply, needs, ({ w }) => equal(w.facts[name], value));
const streams = (make) => (b, w) => b.withStreams(make(w));

const input = (make, line = 'input', more = {}) =>
  row(streams(make), 'stdin', ({ w }) => equal(w.facts.input, line), { reads: true, ...more });

/** `got` gives what has reached the destination. */
const toOut = (make, got, more) =>
  row(streams(make), 'out', (run) => ok(got(run)?.includes(OUT), `stdout gave ${got(run)}`), {
    hasStdout: true,
    ...more,
  });
const toErr = (make, got, more) =>
  row(streams(make), 'err', (run) => ok(got(run)?.includes(ERR), `stderr gave ${got(run)}`), more);
const both = (first, second) => ({
  ...first,
  needs: `${first.needs} ${second.needs}`,
  reads: first.reads ?? second.reads,
  forwardsIn: first.forwardsIn ?? second.forwardsIn,
  effect: (run) => [first, second].map(({ effect }) => effect(run)),
});

const printed = (fd) => (run) => run.printed[fd];
const prefixed = (fd) => (run) => run.printed[fd].match(/(?<=^p: ).*\n/gm)?.join('');
const inFile = ({ w }) => w.read('written');
const inBox = ({ w }) => w.seen.value;
const intoBox = (w) =>
  new Writable({
    write(chunk, _encoding, done) {
      w.seen.value = (w.seen.value ?? '') + chunk;
      done();
    },
  });
const forwardedIn = (setter) => input(() => setter, 'input', { forwardsIn: true });

export const SETTINGS = {
  'withStreams, with no setter': harmless((b) => b.withStreams()),
  withEnv: row(
    (b) => b.withEnv({ SET: 'set', PATH: process.env.PATH }),
    'facts',
    ({ w }) => assert.deepEqual([w.facts.set, w.facts.inherited], ['set', '']),
  ),
  withParentEnv: fact((b) => b.withParentEnv(), 'inherited', 'inherited'),
  withParentEnvAnd: fact((b) => b.withParentEnvAnd({ SET: 'set' }), 'set', 'set'),
  'withParentEnvAnd, late': fact((b) => b.withParentEnvAnd({ SET: P.outputOf(P.Echo('set')) }), 'set', 'set'),
  withEnvFile: fact((b) => b.withEnvFile('vars'), 'set', 'set'),
  withWorkingDir: row(
    (b) => b.withWorkingDir('sub'),
    '',
    ({ w, kind, before }) => {
      if (kind.has.has('facts')) equal(w.facts.cwd, w.at(kind.folder ? `sub/${kind.folder}` : 'sub'));
      if (kind.has.has('files')) assert.notDeepEqual(w.files('sub'), before.sub);
    },
  ),
  withLocalBin: row(
    (b) => b.withLocalBin(),
    'facts',
    ({ w }) => ok(w.facts.path.split(':').includes(w.at('node_modules/.bin'))),
  ),
  withExitCodes: row(
    // With 1, the third law shows that no failure but an exit is excused.
    (b, w) => b.withExitCodes(w.isTrial ? FAILURE : 1),
    'program',
    () => {},
    { mode: 'fail', code: 0 },
  ),
  withTimeout: row(
    (b, w) => b.withTimeout(w.isTrial ? 30 : '1m'),
    'facts',
    ({ error }) => equal(error.name, 'TimeoutError'),
    { mode: 'hang', code: 124, endsByItself: true },
  ),
  withRetry: { ...fact((b) => b.withRetry(2), 'failed', 'once'), mode: 'flaky', code: 0, repeats: true },
  withRestart: {
    ...fact((b) => b.withRestart({ limit: 1, delay: 0 }), 'failed', 'once'),
    mode: 'flaky',
    code: 0,
    repeats: true,
  },
  withSignal: row(
    (b, w) => b.withSignal(w.stop.signal),
    'facts',
    ({ error }) => equal(error.name, 'KilledError'),
    { mode: 'hang', code: 143 },
  ),
  withKillGrace: row(
    (b, w) => b.withKillGrace(w.isTrial ? 10 : '3s'),
    'program',
    ({ milliseconds }) => ok(milliseconds < 4900, 'it waited for the default grace period'),
    { mode: 'stubborn', code: 143 },
  ),
  withStopSignal: { ...fact((b) => b.withStopSignal('SIGUSR1'), 'signal', 'USR1', 'program'), mode: 'hang', code: 143 },
  withInteractive: harmless((b) => b.withInteractive()),
  withIpc: row(
    (b) => b.withIpc(),
    'program',
    ({ w }) => match(w.facts.channel, /^\d+$/),
  ),
  withTerminal: row(
    (b) => b.withTerminal(),
    'program',
    ({ w }) => equal(w.facts.terminal, 'yes'),
    { stdout: null },
  ),
  withDescriptors: row(
    (b, w) => b.withDescriptors({ 7: P.fileOut(w.at('written')) }),
    'program',
    ({ w }) => equal(w.read('written'), 'seventh\n'),
  ),
  withHealthCheck: row(
    (b, w) => b.withHealthCheck({ check: () => !(w.isTrial && w.facts), interval: 5, failures: 1 }),
    'facts',
    ({ error }) => match(error.message, /health/),
    { mode: 'hang', endsByItself: true },
  ),
  withUser: row(
    (b, w) => {
      w.openToAll();
      return b.withUser(process.getuid() === 0 ? { uid: 65534, gid: 65534 } : undefined);
    },
    'program',
    ({ w }) => equal(w.facts.user, 'other'),
  ),
  withProcessGroup: row(
    (b) => b.withProcessGroup(),
    'program',
    // The runner leads a session of its own.
    ({ w }) => assert.notEqual(w.facts.session, String(process.pid)),
  ),
  withDrainTimeout: harmless((b) => b.withDrainTimeout('10s')),
  withName: row(
    (b) => b.withName('label'),
    'facts',
    ({ error }) => match(error.message, /label|go|p: /),
    { mode: 'fail' },
  ),
  withDescription: row(
    (b) => b.withDescription('text'),
    '',
    ({ builder }) => equal(builder.describedAs, 'text'),
  ),
  withReadOnly: { ...harmless((b) => b.withReadOnly()), runsWhenDry: true },
  withLimits: row(
    (b, w) =>
      b
        .withLimits({ captureBytes: w.isTrial ? 4 : 4096 })
        .withStreams(w.isTrial ? P.funcOut(P.saveString({})) : undefined),
    'out',
    ({ error }) => match(error.message, /captureBytes/),
    { fails: true },
  ),
  withReady: row(
    (b, w) => b.withReady(w.isTrial ? { line: 'never', timeout: 30 } : { check: () => true }),
    'facts',
    ({ error }) => match(error.message, /not ready/),
    { mode: 'hang', code: 124, endsByItself: true },
  ),
  'withReady, by a line': harmless((b) => b.withReady({ line: '3,4' })),
  withListener: row(
    (b, w) => b.withListener(({ type }) => Object.assign(w.seen, { [type]: true })),
    '',
    ({ w }) => ok(w.seen.exit, 'no exit event came'),
  ),
  withTrace: row(
    (b) => b.withTrace(),
    'facts',
    ({ printed }) => match(printed[2], /^\+ /m),
  ),
  withForce: row(
    (b) => b.withForce(),
    '',
    ({ w, kind }) => ok(!kind.isWarmed || w.facts, 'it did not run again'),
  ),
  withProgress: row(
    (b) => b.withProgress(),
    '',
    ({ printed }) => match(printed[2], /Summary/),
  ),
  withDryRun: row(
    (b, w) => b.withDryRun(w.isTrial),
    '',
    ({ w, before }) => assert.deepEqual([w.facts, w.files()], [undefined, before.all]),
    { stdout: null },
  ),
  withSecrets: row(
    (b) => b.withSecrets(ERR.trim()).withStreams(P.forwardErr),
    'err',
    ({ printed }) => match(printed[2], /\*\*\*$/m),
  ),
  withFakes: row(
    (b, w) => {
      w.seen.real = P.Real(() => true);
      return b.withFakes(w.seen.real);
    },
    'program',
    ({ w }) => ok(w.seen.real.calls.length > 0),
  ),

  withMaxConcurrency: harmless((b) => b.withMaxConcurrency(1)),
  withFailFast: harmless((b) => b.withFailFast()),
  withOutput: row(
    (b) => b.withOutput('prefixed').withStreams(P.forwardOut),
    'out',
    ({ printed }) => match(printed[1], /\| 3,4\]$/m),
    { stdout: null, hasStdout: true },
  ),
  'withOutput, grouped': row(
    (b) => b.withOutput('grouped').withStreams(P.forwardOut),
    'out',
    ({ printed }) => ok(printed[1].includes(`──\n${OUT}`), printed[1]),
    { stdout: null, hasStdout: true },
  ),
  withStopUpstream: harmless((b) => b.withStopUpstream()),
  withTargets: harmless((b, _, kind) => b.withTargets(kind.target ?? 'go')),
  withFilter: harmless((b) => b.withFilter('p')),
  withShard: harmless((b) => b.withShard(1, 1)),
  withSince: { ...harmless((b) => b.withSince('HEAD')), isRefused: /git/ },
  withWatch: harmless((b) => b.withWatch(false)),
  withEncoding: harmless((b) => b.withEncoding('latin1')),
  withFetch: row(
    (b, w) =>
      b.withFetch((url, init) => {
        w.seen.url = url;
        return fetch(url, { ...init, headers: { connection: 'close' } });
      }),
    '',
    ({ w, builder }) => equal(Boolean(w.seen.url), /(get|post|request)\(/.test(builder)),
  ),

  discardIn: input(() => P.discardIn, ''),
  forwardIn: forwardedIn(P.forwardIn),
  idleIn: harmless(streams(() => P.idleIn)),
  liveIn: input(() => P.liveIn),
  fileIn: input((w) => P.fileIn(w.at('input'))),
  stringIn: input(() => P.stringIn('input\n')),
  bytesIn: input(() => P.bytesIn(Buffer.from('input\n'))),
  jsonIn: input(() => P.jsonIn(1), '1'),
  readerIn: input(() => P.readerIn(Readable.from([Buffer.from('input\n')]))),
  funcIn: input(() => P.funcIn((writable) => writable.write('input\n'))),

  discardOut: { ...harmless(streams(() => P.discardOut)), hasStdout: true },
  forwardOut: toOut(() => P.forwardOut, printed(1)),
  forwardOutWithPrefix: toOut(() => P.forwardOutWithPrefix('p: '), prefixed(1)),
  fileOut: toOut((w) => P.fileOut(w.at('written')), inFile),
  'fileOut, appending': toOut((w) => P.fileOut(w.at('written'), { append: true }), inFile),
  writerOut: toOut((w) => P.writerOut(intoBox(w)), inBox),
  funcOut: toOut((w) => P.funcOut(P.saveString(w.seen)), inBox),
  teeOut: toOut((w) => P.teeOut(P.discardOut, P.fileOut(w.at('written'))), inFile),
  liveOut: toOut(() => P.liveOut, inBox),
  outToErr: toOut(undefined, inBox, {
    apply: (b, w) => b.withStreams(P.outToErr, P.writerErr(intoBox(w))),
    stdout: null,
  }),

  discardErr: harmless(streams(() => P.discardErr)),
  forwardErr: toErr(() => P.forwardErr, printed(2)),
  forwardErrWithPrefix: toErr(() => P.forwardErrWithPrefix('p: '), prefixed(2)),
  fileErr: toErr((w) => P.fileErr(w.at('written')), inFile),
  writerErr: toErr((w) => P.writerErr(intoBox(w)), inBox),
  funcErr: toErr((w) => P.funcErr(P.saveString(w.seen)), inBox),
  teeErr: toErr((w) => P.teeErr(P.discardErr, P.fileErr(w.at('written'))), inFile),
  liveErr: toErr(() => P.liveErr, inBox),
  errToOut: row(
    streams(() => P.errToOut),
    'err',
    () => {},
    { stdout: OUT + ERR },
  ),

  forwardOutErr: both(
    toOut(() => P.forwardOutErr, printed(1)),
    toErr(undefined, printed(2)),
  ),
  forwardOutErrWithPrefix: both(
    toOut(() => P.forwardOutErrWithPrefix('p: '), prefixed(1)),
    toErr(undefined, prefixed(2)),
  ),
  forwardInOut: both(
    toOut(() => P.forwardInOut, printed(1)),
    forwardedIn(),
  ),
  forwardInErr: both(
    toErr(() => P.forwardInErr, printed(2)),
    forwardedIn(),
  ),
  forwardAll: both(
    both(
      toOut(() => P.forwardAll, printed(1)),
      toErr(undefined, printed(2)),
    ),
    forwardedIn(),
  ),
};
