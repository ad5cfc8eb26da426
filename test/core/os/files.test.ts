import { chmodSync, existsSync, mkdirSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { And, Copy, Func, MakeDir, Move, outputOf, Remove, TempDir } from 'pipewright';
import { expect, test } from 'vitest';
import { randomFrom } from '../../soak/trees.mjs';
import {
  bash,
  exit,
  folder,
  gate,
  pidsFrom,
  program,
  read,
  rounds,
  SEED,
  say,
  sh,
  startProgram,
  until,
} from '../../support/helpers.ts';

const NAMES = ['a', 'b', '-c d'];
const listing = (cwd) =>
  bash(`find . -mindepth 1 -printf '%p %y %m %l' \\( -type f -printf ' %s %Ts' -o -true \\) -printf '\\n' | sort`, {
    cwd,
  }).stdout;

function grow(dir, random, depth) {
  for (const name of NAMES) {
    const [path, kind] = [join(dir, name), random.below(depth ? 6 : 4)];
    if (kind === 1) symlinkSync(random.pick(['gone', 'a/gone']), path);
    else if (kind === 2 || kind === 3) {
      writeFileSync(path, 'x'.repeat(random.below(50)));
      chmodSync(path, random.pick([0o644, 0o755, 0o444, 0o600]));
      utimesSync(path, 1, 1e9 + random.below(1e6));
    } else if (kind > 3) {
      mkdirSync(path, random.pick([0o755, 0o700]));
      grow(path, random, depth - 1);
    }
  }
}

test('random steps on random trees leave what coreutils leave', async () => {
  const { pick, below } = randomFrom(SEED);
  const path = () => Array.from({ length: 1 + below(2) }, () => pick([...NAMES, 'new'])).join('/');
  let successes = 0;
  for (let round = 0; round < rounds(100); round++) {
    const [ours, theirs] = [folder(), folder()];
    for (const dir of [ours, theirs]) grow(dir, randomFrom(SEED + round), 2);
    const [from, to] = [pick([pick(NAMES), path()]), path() + pick(['', '/'])];
    const step = pick([Copy(from, to), Copy(from, to), Move(from, to), Move(from, to), Remove(from), MakeDir(to)]);
    const { ok } = await step.withWorkingDir(ours).tryRun();
    expect(ok, `${round}: ${step}`).toBe(bash(step.toShell(), { cwd: theirs }).status === 0);
    if (ok) expect(listing(ours), `${round}: ${step}`).toBe(listing(theirs));
    successes += Number(ok);
  }
  expect(successes).toBeGreaterThan(rounds(40));
});

test('Remove never follows a link, and refuses before it removes anything', async () => {
  const dir = folder({ 'home/me/f': '', 'work/in/f': '', 'work/kept/f': '' });
  symlinkSync('../kept', join(dir, 'work/in/link'));
  symlinkSync('../../home', join(dir, 'work/in/away'));
  const inside = (step) =>
    step
      .withWorkingDir(join(dir, 'work/in'))
      .withEnv({ HOME: join(dir, 'home/me') })
      .tryRun();
  for (const [path, why] of [
    ['.', /working directory/],
    ['..', /working directory/],
    ['link/../in', /working directory/],
    ['away/me', /home/],
    ['../../home', /home/],
    [outputOf(exit(0)), /empty/],
  ]) {
    expect((await inside(Remove('f', path))).error.message).toMatch(why);
  }
  expect((await inside(Remove('link/', 'away', 'missing', 'f/beneath'))).ok).toBe(true);
  expect(['work/in', 'work/kept', 'home/me'].map((each) => readdirSync(join(dir, each)))).toEqual([
    ['f'],
    ['f'],
    ['f'],
  ]);
});

test('Copy and Move refuse what would lose a source, write through no link, and keep any name', async () => {
  const dir = folder({ 'a/b/b/f': 'f', file: 'file', 'x/file': 'other', 'from/f': 'new', outside: 'old' });
  bash("ln -s file link; ln -s a alias; mkdir to; ln -s ../outside to/f; touch from/$'\\xff'", { cwd: dir });
  const before = listing(dir);
  for (const [step, why] of [
    [Copy('a', 'alias/b/c'), /lies inside it/],
    [Move('file', 'file'), /is the same/],
    [Move('link', 'file'), /is the same/],
    [Move('a/b', 'a'), /land on itself/],
    [Move(['file', 'x/file'], 'to/'), /another source also goes/],
    [Move(['file', 'missing'], 'to/'), /cannot move .*missing: no such file/],
    [Copy('file', 'to'), /is a folder.*end the path with a \//],
  ]) {
    expect((await step.withWorkingDir(dir).tryRun()).error.message).toMatch(why);
  }
  expect(listing(dir)).toBe(before);
  await Copy('from', 'to').withWorkingDir(dir).run();
  expect([read(dir, 'outside'), listing(join(dir, 'to'))]).toEqual(['old', listing(join(dir, 'from'))]);
});

const MOUNTED = 'unshare --map-root-user --mount';

test.runIf(bash(`${MOUNTED} true`).status === 0)(
  'across devices a move keeps its source until the copy is whole, also on a full disk',
  () => {
    const path = program(
      `await Move('small', 'disk/small').run();
    for (const step of [Move('large', 'disk/large'), Copy('large/big', 'disk/small/f')]) console.log((await step.tryRun()).error.message);`,
      { 'small/f': 'old', 'large/a': 'a', 'large/big': Buffer.alloc(2 ** 21), 'disk/.keep': '' },
    );
    const script =
      'mount -t tmpfs -o size=1m none disk && node main.mjs; find small large disk -type f | sort; cat disk/small/f';
    expect(bash(`${MOUNTED} sh -c "$1"`, { args: [script], cwd: dirname(path) }).stdout).toMatch(
      /^(.*cannot copy .*large\/big to .*: no space left on device\n){2}disk\/large\/a\ndisk\/small\/f\nlarge\/a\nlarge\/big\nold$/,
    );
  },
);

test('without the power of root, read-only folders are copied, are named by Remove, and do not hold up a TempDir', () => {
  const path = program(
    `await Copy('locked', 'copy').run(); console.log((await Remove('copy').tryRun()).error.message);
    await TempDir((dir) => Copy('locked', dir + '/')).withEnv({ TMPDIR: 'temp' }).run();`,
    { 'locked/f': 'f', 'temp/.keep': '' },
  );
  const plain = process.getuid() === 0 ? 'setpriv --bounding-set=-all' : '';
  const { stdout } = bash(
    `chmod 555 locked; ${plain} node main.mjs; ls temp; stat -c %a copy; chmod -R u+w locked copy`,
    { cwd: dirname(path) },
  );
  expect(stdout).toMatch(/cannot remove .*copy\/f: permission denied\n555\n$/);
});

test('a stop half way is heard at once, and leaves the source and no half of a file', async () => {
  const dir = folder({ 'from/a': 'a' });
  bash('truncate -s 8G from/huge', { cwd: dir });
  const job = Copy('from', 'to').withWorkingDir(dir).withKillGrace('1h').start();
  await until(() => existsSync(join(dir, 'to/huge')));
  await job[Symbol.asyncDispose]();
  expect([readdirSync(join(dir, 'from')), existsSync(join(dir, 'to/huge'))]).toEqual([['a', 'huge'], false]);
});

test('a TempDir is removed after a failure, a stop, a signal and process.exit()', async () => {
  const [temp, started] = [folder(), gate()];
  await TempDir(() => And(say('x'), exit(1)))
    .withEnv({ TMPDIR: temp })
    .tryRun();
  const job = TempDir(() => And(Func(started.open), sh('exec sleep 600')))
    .withParentEnvAnd({ TMPDIR: temp })
    .start();
  await started.opened;
  await job[Symbol.asyncDispose]();
  for (const ending of ["sh('kill -TERM $PPID; exec sleep 600')", 'Func(() => process.exit(1))']) {
    const script = startProgram(
      `await TempDir((dir) => And(sh('touch ' + dir + '/f; echo $$ >pid'), ${ending})).run();`,
      { env: { TMPDIR: temp } },
    );
    await Promise.all([script.ended, pidsFrom(join(script.dir, 'pid'), 1)]);
  }
  expect(readdirSync(temp)).toEqual([]);
});
