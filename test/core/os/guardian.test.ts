import { readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { guardianScript } from '../../../packages/core/src/os/trees/guardian-script.ts';
import { farSystems } from '../../support/far-systems.ts';
import { bash, isAlive, pidsFrom, pidsIn, root, startProgram, until } from '../../support/helpers.ts';

const TREE = `Command(${JSON.stringify(join(root, 'test/fixtures/tree.sh'))})`;

/** The guardian reads from a pipe or socket whose other end this process holds. */
function guardianOf(pid) {
  const linksOf = (owner, fds) => fds.map((fd) => readlinkSync(`/proc/${owner}/fd/${fd}`));
  return readdirSync('/proc').find((other) => {
    try {
      if (!readFileSync(`/proc/${other}/cmdline`, 'latin1').includes('# The guardian of Pipewright')) return false;
      return linksOf(pid, readdirSync(`/proc/${pid}/fd`)).includes(linksOf(other, [3])[0]);
    } catch {
      return false;
    }
  });
}

/** Answering shows that the loop has turned since the guardian was started and told. */
const ANSWER = `process.stdin.on('data', () => setTimeout(() => console.log('turned'), 30));`;

async function killWhenGuarded(script) {
  await until(() => guardianOf(script.child.pid));
  script.child.stdin.write('?');
  await script.shows('turned');
  script.child.kill('SIGKILL');
  await script.ended;
}

test.each(['', '.withProcessGroup()'])('nothing of a tree%s outlives a SIGKILL of Node', async (setting) => {
  const script = startProgram(`${ANSWER} await ${TREE}${setting}.run();`);
  const pids = await pidsFrom(join(script.dir, 'pids'), 5);
  await killWhenGuarded(script);
  // Only /proc tells who holds a pipe, and nothing else leads to an orphan in a session of its own.
  const isFound = (pid) =>
    !process.env.PIPEWRIGHT_TEST_PLATFORM || bash(`ps -o sid= -p ${pid}`).stdout.trim() !== `${pid}`;
  await until(() => !pids.filter(isAlive).some(isFound));
});

test.skipIf(process.env.PIPEWRIGHT_TEST_PLATFORM)('an orphan in another group of a terminal is ended too', async () => {
  const line = 'set -m; (trap "" HUP; sleep 600 & echo $! >orphan); echo $$ >>orphan; exec sleep 600';
  const script = startProgram(`${ANSWER} await Command('bash', '-c', ${JSON.stringify(line)}).withTerminal().run();`);
  const pids = await pidsFrom(join(script.dir, 'orphan'), 2);
  await killWhenGuarded(script);
  await until(() => !pids.some(isAlive));
});

test('the daemon of a finished job is spared, and that of a running one is not', async () => {
  const script = startProgram(`${ANSWER}
    const running = And(sh('sleep 600 & echo $! >ours'), sh('echo $$ >>ours; exec sleep 600')).text();
    await sh('sleep 600 & echo $! >spared; sleep 0.2').run();
    await sh('echo $$ >finished').run();`);
  const ours = await pidsFrom(join(script.dir, 'ours'), 2);
  await pidsFrom(join(script.dir, 'finished'), 1);
  const [spared] = await pidsFrom(join(script.dir, 'spared'), 1);
  const guardian = await until(() => guardianOf(script.child.pid));
  await killWhenGuarded(script);
  await until(() => !isAlive(guardian) && !ours.some(isAlive));
  expect(isAlive(spared)).toBe(true);
});

test('it leaves with the last job, and PIPEWRIGHT_GUARDIAN=0 starts none', async () => {
  const code = `${ANSWER} await sh('mkfifo go; sleep 0.3; echo $$ >pid; cat go').run(); console.log('done');`;
  const [on, off] = ['', '0'].map((value) => startProgram(code, { env: { PIPEWRIGHT_GUARDIAN: value } }));
  for (const { dir } of [on, off]) await pidsFrom(join(dir, 'pid'), 1);
  const guardian = await until(() => guardianOf(on.child.pid));
  expect(guardianOf(off.child.pid)).toBeUndefined();
  for (const { dir } of [on, off]) writeFileSync(join(dir, 'go'), '');
  await until(() => !isAlive(guardian));
  expect(isAlive(on.child.pid)).toBe(true);
});

test('a pid with another start time is not signalled', async () => {
  const script = `sleep 600 >/dev/null & old=$!; sleep 600 >/dev/null & ours=$!
    printf 'p%s 1\np%s %s\n' $old $ours $(cut -d' ' -f22 /proc/$ours/stat) | sh -c "$1" | cat
    wait $ours; echo $?; kill $old; wait $old; echo $?`;
  expect(bash(script, { args: [guardianScript(true)] }).stdout).toBe('137\n143\n');
});

const systems = farSystems();

test.each(Object.entries(systems))('with %s, it ends a tree and the holder of a pipe', (_, env) => {
  const script = `exec 3< <(exec sleep 600); holder=$!; inode=$(readlink /proc/$$/fd/3 | tr -dc 0-9); exec 3<&-
    exec 4< <(sleep 600 & echo $!; wait); parent=$!; read -r child <&4
    printf 'f%s 0\\np%s %s\\n' $inode $parent $(cut -d' ' -f22 /proc/$parent/stat) | sh -c "$1" | cat
    echo $holder $parent $child`;
  const pids = pidsIn(bash(`exec 2>/dev/null; ${script}`, { args: [guardianScript(true)], env }).stdout);
  expect(pids).toHaveLength(3);
  return until(() => !pids.some(isAlive));
});

test('with old bash and ps, as on macOS, it ends a tree', () => {
  const script = `exec 4< <(sleep 600 & echo $!; wait); parent=$!; read -r child <&4
    printf 'p%s %s\\n' $parent $(ps -o lstart= -p $parent | tr -d ' ') | sh -c "$1" | cat
    echo $parent $child`;
  const env = systems['old bash'];
  const pids = pidsIn(bash(`exec 2>/dev/null; ${script}`, { args: [guardianScript(false)], env }).stdout);
  expect(pids).toHaveLength(2);
  return until(() => !pids.some(isAlive));
});
