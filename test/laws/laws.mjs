// The laws. Each gets a crossing of a setting, a kind of builder and a way to run it, and asserts what must hold.

import assert from 'node:assert/strict';
import { readdirSync, readlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect, isDeepStrictEqual } from 'node:util';
import * as P from 'pipewright';
import * as S from 'pipewright/streams';
import { leakOf } from '../support/leaks.mjs';
import { ERR, isAlive, OUT } from './world.mjs';

const { deepEqual, equal, ok } = assert;

const shows = ({ needs, forwardsIn }, { has, dropsOwnInput }) =>
  !(forwardsIn && dropsOwnInput) && needs.split(' ').every((need) => !need || has.has(need));

const results = new Map();

/** What a way makes of this output, when nothing is in between. */
async function resultOf(way, stdout, attempt) {
  const key = `${way} ${stdout}`;
  if (!results.has(key)) results.set(key, await attempt({ mode: 'ok', instead: S.echo(stdout) }, way));
  return results.get(key);
}

export const LAWS = {
  async 'a setting has its effect, and all ways give the same bytes and outcome'({ setting, kind, way, attempt }) {
    // A script has only the settings that bash has, and a stop of its own.
    const isShown = shows(setting, kind) && !way.isBash && !(way.isDetached && setting.mode);
    const mode = (isShown && setting.mode) || 'ok';
    const run = await attempt({ mode, isTrial: isShown, reads: isShown && setting.reads });
    if (run.isRefused) return;

    if (way.isDetached) return run.error ? assert.ifError(run.error) : isShown && setting.effect(run);

    if (isShown && setting.fails) return way.replacesStdout || setting.effect(run);

    const plain = kind.has.has('out') ? OUT : (kind.prints ?? '');
    const left = setting.stdout && !kind.has.has('err') ? plain : setting.stdout;
    const isReplaced = setting.hasStdout && way.replacesStdout;
    const isElsewhere = setting.hasStdout && way.isAround;
    const stdout = isElsewhere ? '' : left === undefined ? plain : left;
    const wanted = await resultOf(way.isBash ? 'text' : way.name, stdout ?? '', attempt);
    // Text that is no JSON or no table fails a sink whatever made it.
    if (wanted.error) return;

    const code = mode === 'ok' ? 0 : setting.code;
    if (code === 0) assert.ifError(run.error);
    else ok(run.error, 'it succeeded');
    if (code && run.error.exitCode) equal(run.error.exitCode, code, run.error.message);
    // What a script forwards goes to its own stdout, and it prints the message of a Fail even if that is forgiven.
    // A terminal also shows what is typed.
    const isUnknown =
      stdout === null || (way.isBash && (setting.hasStdout || setting.stdout)) || (kind.prints && setting.reads);
    // As in a shell, stderr may overtake the stdout that has later stages to pass.
    const swapped = stdout === OUT + ERR && (await resultOf(way.isBash ? 'text' : way.name, ERR + OUT, attempt));
    const isSwapped = swapped && !('toArray' in run.builder) && isDeepStrictEqual(run.value, swapped.value);
    if (mode === 'ok' && !isUnknown && !isSwapped) deepEqual(run.value, wanted.value);
    if (isShown && !isReplaced && !(run.error && way.hasNoError)) setting.effect(run);
  },

  async 'a failure inside fails the whole, and replaces no file'({ way, attempt }) {
    if (way.isDetached) return;
    const run = await attempt({ mode: 'fail' });
    ok(run.error, 'it succeeded');
    if (way.name !== 'appendFile') equal(run.w.read('kept'), 'old\n');
    const piped = await attempt({ mode: 'fail', around: (b) => S.from(b).skip(0) }, 'writeFile');
    ok(piped.error, 'the pipe around it succeeded');
    equal(piped.w.read('kept'), 'old\n');
  },

  async 'a dry run changes no file, and fakes start no program'({ setting, kind, way, attempt }) {
    if (way.isBash) return;
    const inScript = (run) => P.Script(run).withDryRun().run();
    for (const how of [{ around: (b) => b.withDryRun() }, ...(setting.runsWhenDry ? [] : [{ inScript }])]) {
      const { w, before } = await attempt({ mode: 'ok', ...how });
      equal(w.facts, undefined, 'the probe ran in a dry run');
      deepEqual(w.files(), before.all);
    }
    if (!kind.has.has('program')) return;
    const { w } = await attempt({ mode: 'ok', around: (b) => b.withFakes(P.Fake(() => true)) });
    equal(w.facts, undefined, 'the probe ran under fakes');
  },

  async 'a declared secret is in nothing that we print'({ way, attempt }) {
    if (way.isBash) return;
    const events = [];
    const watched = (b, w) => b.withSecrets(w.secret).withListener((event) => events.push(event));
    for (const more of [(b) => b.withTrace().withProgress(), (b) => b.withDryRun()]) {
      const { w, error, printed, builder } = await attempt({ mode: 'fail', around: (b, w) => more(watched(b, w)) });
      const shown = [...printed, builder, inspect([error, events], { depth: 9 }), JSON.stringify(error)];
      equal(leakOf(w.secret, shown.join('\n')), undefined);
    }
  },

  async 'after a stop, no process, descriptor or temporary file is left'({ kind, way, attempt }) {
    if (way.isBash || way.isDetached) return;
    const stopped = async () => {
      const { w, error, isRefused } = await attempt({ mode: kind.has.has('facts') ? 'hang' : 'fail' });
      ok(error, 'it succeeded');
      if (isRefused) return;
      deepEqual([w.facts?.pid, w.facts?.child].filter(isAlive), [], 'a process is left');
      deepEqual(readdirSync(tmpdir()), [], 'a temporary file is left');
      deepEqual(
        Object.keys(w.files()).filter((path) => path.includes('.pipewright-')),
        [],
      );
      deepEqual(
        descriptors().filter((target) => target.startsWith(w.dir)),
        [],
        'a file is still open',
      );
    };
    // Pools of pipes and sockets fill up once. A leak grows with every run.
    for (let round = 0; round < 6; round++) {
      const before = descriptors().length;
      await stopped();
      if (descriptors().length > before) await sleep(20);
      if (descriptors().length <= before) return;
    }
    assert.fail('each run leaves a descriptor open');
  },
};

function descriptors() {
  return readdirSync('/proc/self/fd').flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      // It was the listing's own.
      return [];
    }
  });
}
