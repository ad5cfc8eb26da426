import { existsSync, lstatSync, mkdirSync, readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as P from 'pipewright';
import { And, Command, Copy, cmd, glob, linesOf, Move, outputOf, Pipeline, Remove } from 'pipewright';
import { sh as template } from 'pipewright/script';
import { describe, expect, test } from 'vitest';
import { randomFrom } from '../../soak/trees.mjs';
import { farSystems } from '../../support/far-systems.ts';
import { bash, folder, read, rounds, SEED, say, sh, THOROUGH } from '../../support/helpers.ts';
import { FILES, fileLeaves, INPUT, leaves, trees } from '../../support/random-trees.ts';

// What toShell() writes is run on each kind of system, beside the builder itself.

const systems = farSystems();
const ROUNDS = Number(process.env.ROUNDS ?? (THOROUGH ? 100 : 8));
const show = (...words) => Command('printf', '[%s]', words);
const run = (builder, cwd, env) =>
  bash(builder.toShell(), { cwd, env: { ...env, PATH: env.PATH ?? process.env.PATH } });

function contents(dir) {
  return readdirSync(dir).flatMap((name) => {
    const [path, stats] = [join(dir, name), lstatSync(join(dir, name))];
    if (stats.isSymbolicLink()) return `${name} -> ${readlinkSync(path)}`;
    return stats.isFile() ? `${name}: ${read(path)}` : [`${name}/`, ...contents(path).map((each) => `${name}/${each}`)];
  });
}

/** `make` gives a new folder with the same files each time. A step that fails may have done a part of its work. */
async function compare(builder, make, env, isAllOrNothing = true) {
  const [ours, theirs] = [make(), make()];
  const { stdout, exitCode } = await And(builder).withWorkingDir(ours).output();
  const script = run(builder, theirs, env);
  expect({ stdout: script.stdout, exitCode: script.status }, `${builder}\n${script.stderr}`).toEqual({
    stdout,
    exitCode,
  });
  if (isAllOrNothing || exitCode === 0) expect(contents(theirs), String(builder)).toEqual(contents(ours));
}

function grown(seed, names, depth) {
  const { below, pick } = randomFrom(seed);
  const grow = (dir, left) => {
    for (const name of names) {
      const [path, kind] = [join(dir, name), below(left ? 7 : 4)];
      if (kind === 1) symlinkSync(pick(['gone', ...names]), path);
      else if (kind === 2 || kind === 3) writeFileSync(path, String(below(1000)));
      else if (kind > 3) {
        mkdirSync(path);
        grow(path, left - 1);
      }
    }
    return dir;
  };
  return grow(folder(), depth);
}

const NAMES = ['a', 'ab', 'a.ts', '.h', '(s)', '[x]', '-n', 'B', 'é', "it's $x", 'l\nf'];
const PARTS =
  String.raw`* ** ** ? a a* *.(js|ts) .* [!a]* [A-Z] [a-c]? [[:upper:]] {a,.h} \(s\) (s) \[x\] \[x\]* []x[]* [\[-]*
  (a|\(s\)) !(a) +(a|b) ?(a)b it's* *$x *(s) *[ $(touch\ no)* .`.split(/(?<!\\)\s+/);

describe.each(Object.entries(systems))('with %s', (name, env) => {
  test('random trees of file steps and late values give the same output, code and files', async () => {
    const property = fc.asyncProperty(trees(fileLeaves, false), async ([builder]) => {
      fc.pre(name !== 'old bash' || !String(builder).includes('<('));
      await compare(builder, () => folder(FILES), env);
    });
    await fc.assert(property, { seed: SEED, numRuns: ROUNDS });
  });

  test('random trees of commands and pipelines give the same output and code', async () => {
    const property = fc.asyncProperty(trees(leaves), ([builder]) =>
      compare(Pipeline(Command('printf', INPUT), And(builder).withParentEnvAnd({ LC_ALL: 'C' })), folder, env),
    );
    await fc.assert(property, { seed: SEED, numRuns: Math.ceil(ROUNDS / 2) });
  });

  test('random steps among links leave the same files', async () => {
    const { below, pick } = randomFrom(SEED);
    const names = ['a', 'b', '-c d'];
    const path = () => Array.from({ length: 1 + below(2) }, () => pick([...names, ...names, 'new'])).join('/');
    for (let round = 0; round < ROUNDS; round++) {
      const from = below(4) ? path() + pick(['', '', '', '/', '/.']) : glob(pick(['*/a', '*/', '**/b', 'a/**/*']));
      const step = below(4) ? pick([Copy, Move])(from, path() + pick(['', '/'])) : Remove(from);
      await compare(step, () => grown(SEED + round, names, 2), env, false);
    }
  });

  test('random globs give the same paths', async () => {
    const { below, pick } = randomFrom(SEED);
    const dir = grown(SEED, NAMES, 2);
    const pattern = () => Array.from({ length: 1 + below(2) }, () => pick(PARTS)).join('/') + pick(['', '', '', '/']);
    const patterns = Array.from({ length: ROUNDS * 2 }, pattern);
    const all = And(
      ...patterns.map((each) => And(P.Echo('\n', each), show(glob(each, { optional: true, dot: !below(3) })))),
    );
    expect(run(all, dir, env).stdout).toBe((await And(all).withWorkingDir(dir).output()).stdout);
    expect(existsSync(join(dir, 'no'))).toBe(false);
  });

  test('line ends, NUL bytes, escapes and two sources with one name', async () => {
    const files = { 'a/r.xml': 'a', 'b/r.xml': 'b', 'app/(shop)/p': '', 'app/[id]/p': '', 'x.js': '', 'x.ts': '' };
    const all = P.Then(
      show(linesOf(cmd`printf 'a\r\n\r\n b\r\r\nc\r'`), outputOf(cmd`printf 'a\r\r\n\n\r\n'`)),
      show(linesOf(cmd`printf 'a\0b'`)),
      show(glob('*.(js|ts)'), glob('app/\\[id\\]/p'), glob('app/\\(shop\\)/*'), glob('none', { optional: true })),
      P.TempDir((dir) => And(Copy('x.js', `${dir}/`), Copy(glob(`${dir}/*.js`), 'back/'))),
      Move(glob('*/r.xml'), 'out/'),
    );
    await compare(all, () => folder(files), env);
  });

  test('an sh template gets its values, late values and builders', async () => {
    const words = ['a b', '$(no)', '', '-n'];
    const script = template`
      for word in ${words} ${glob('d/*')}; do [[ $word == d/* ]] && echo "path $word" || echo ${'-n'} "$word"; done
      X=$(${show(linesOf(cmd`printf 'a\r\nb'`))}); ${Copy('a', 'new/')} && cat new/a - <<<"$X" | tr a-z A-Z
      ${show(glob('none', { optional: true }))} && exit 3
    `;
    await compare(script, () => folder(FILES), env);
  });

  test('a link never replaces what it leads to, and nothing moves before that is known', async () => {
    const linked = (links) => () => {
      const dir = folder({ 'live/db': 'data', 'stage/a': '', 'first/b': '' });
      for (const [path, target] of Object.entries(links)) symlinkSync(target, join(dir, path));
      return dir;
    };
    for (const [links, status] of [
      [{ 'stage/db': '../live/db' }, 1],
      [{ 'live/now': 'db', hop: 'live/now', 'stage/now': '../hop' }, 1],
      [{ 'live/now': '../live/db', 'stage/now': '../live/db' }, 0],
    ]) {
      for (const step of [Copy('stage', 'live'), Move(glob('{first,stage}/*'), 'live/')]) {
        const dir = linked(links)();
        const before = contents(dir);
        expect(run(step, dir, env).status).toBe(status);
        if (status) expect(contents(dir)).toEqual(before);
      }
    }
  });

  test("variables are not taken for the shell's own, or for the script's", async () => {
    const given = { GROUPS: 'web', SECONDS: 'x', LINENO: 'y', UID: 'z' };
    const passed = Pipeline(
      cmd`env`.withParentEnvAnd(given),
      cmd`grep -E ${`^(${Object.keys(given).join('|')})=`}`,
      cmd`sort`,
    );
    const read = show(...['EUID', 'RANDOM', 'OSTYPE', 'PS4', 'status'].map((each) => P.envVar(each, 'none')));
    await compare(P.All(passed, read), folder, env);
    const inherited = P.TempDir(() => P.All(sh('echo $status $temp $pause'), show(P.envVar('OSTYPE')))).withRetry(2);
    const script = run(inherited, folder(), { ...env, status: 'a', temp: 'b', pause: 'c', OSTYPE: 'd' });
    expect(script.stdout).toBe('a b c\n[d]');
  });

  test('a timeout gives 124, however the command takes the signal', () => {
    const late = (script) => sh(script).withTimeout(30).withKillGrace(30);
    // A child that outlived the timeout would hold the output open, and write to it.
    for (const script of ['exec sleep 9', 'trap "" TERM; sleep 3; echo on', '(sleep 3; echo on); true'])
      expect(run(late(script), folder(), env)).toMatchObject({ status: 124, stdout: '' });
    expect(run(sh('exit $N').withParentEnvAnd({ N: 3 }).withTimeout('1m'), folder(), env).status).toBe(3);
  });
});

test('a script checks first for what it cannot do without', () => {
  const dir = folder({ 'bin/sort': '#!/bin/sh\nexit 2', 'bin/timeout': '#!/bin/sh\nexit 127' });
  const broken = { PATH: `${dir}/bin:${process.env.PATH}` };
  for (const [builder, env, what] of [
    ...(process.env.OLD_BASH ? [] : [[cmd`cat ${P.fileOf(say('a'))}`, systems['old bash'], /needs bash 4\.4/]]),
    [show(glob('*', { optional: true })), broken, /needs a sort/],
    [say('a').withTimeout('1m'), broken, /needs a timeout/],
  ]) {
    const expected = { status: 126, stdout: '', stderr: expect.stringMatching(what) };
    expect(run(And(say('begun'), builder), dir, env)).toMatchObject(expected);
  }
});

test('but for fileOf, no script uses syntax that came after bash 3.2', () => {
  const newer =
    /mapfile|readarray|globstar|coproc|(local|declare) -[An]|\|&|&>>|;;?&|\{\w+\}[<>]|\$\{\w+[,^@]|\[-1\]|wait -n/;
  const unopenedCase = /\bcase \S+ in [^(\n]/;
  for (const [builder] of fc.sample(trees(fileLeaves), { seed: SEED, numRuns: rounds(200) })) {
    const script = P.FanOut(builder.withExitCodes(1), say('a').withTimeout(5).withRetry(2)).toShell();
    if (!script.includes('fileOf'))
      expect([newer.exec(script)?.[0], unopenedCase.exec(script)?.[0]]).toEqual([undefined, undefined]);
  }
});

test("a script's own functions hide no program", () => {
  const dir = folder({ say: '#!/bin/sh\necho the program' });
  expect(run(And(P.Echo('a'), cmd`say b`), dir, { PATH: `${dir}:${process.env.PATH}` }).stdout).toBe(
    'a\nthe program\n',
  );
});

test('a script traces, uses the stop signal around a timeout, and refuses to be a dry run', () => {
  const traced = And(say('s3cret').withStreams(P.discardErr), say('b').withTrace(false))
    .withTrace()
    .withSecrets('s3cret');
  expect(bash(traced.toShell())).toMatchObject({ stdout: 's3cret\nb\n', stderr: "+ echo '***'\n" });
  const slow = And(cmd`sleep 9`.withTimeout(20)).withStopSignal('SIGHUP').withKillGrace(250);
  expect(slow.toShell()).toMatch(/timeout -s HUP -k 0.25 0.02 sleep 9$/);
  expect(() => And(Remove('a').withDryRun()).toShell()).toThrow(/withDryRun/);
});
