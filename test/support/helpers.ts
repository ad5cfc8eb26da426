import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'pipewright';
import { onTestFinished, vi } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const SEED = Number(process.env.SEED ?? 20_261_220);
/** `pnpm task thorough` sets it. */
export const THOROUGH = Boolean(process.env.THOROUGH);
export const rounds = (most) => (THOROUGH ? most : Math.ceil(most / 4));
export const sh = (script, ...args) => Command('sh', '-c', script, 'sh', args);
export const exit = (code) => sh(`exit ${code}`);
export const say = (text) => Command('echo', text);
export const read = (...path) => readFileSync(join(...path), 'utf8');
export const until = (holds) => vi.waitUntil(holds, { timeout: 30_000, interval: 5 });
export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('expected a rejection')),
    (error) => error,
  );

/** A folder that is removed after the test. Files that start with `#!` are executable. */
export function folder(files = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'pw-test-')));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content, { mode: String(content.slice(0, 2)) === '#!' ? 0o755 : 0o644 });
  }
  return dir;
}

/** A folder in which `pipewright` can be imported. */
export function project(files = {}) {
  const dir = folder(files);
  mkdirSync(join(dir, 'node_modules'), { recursive: true });
  symlinkSync(root, join(dir, 'node_modules/pipewright'));
  return dir;
}

/** Writes a program that has every export of the package in scope, and gives its path. */
export function program(code, files = {}) {
  const streams = code.includes('S.') ? "import * as S from 'pipewright/streams';" : '';
  const preamble = `import * as P from 'pipewright'; ${streams} Object.assign(globalThis, P);
    const sh = (script) => Command('sh', '-c', script);`;
  return join(project({ ...files, 'main.mjs': `${preamble}\n${code}` }), 'main.mjs');
}

export function bash(script, options = {}) {
  const { args = [], ...rest } = options;
  const env = { ...process.env, LC_ALL: 'C', ...rest.env };
  const all = {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    stdio: [rest.input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
  };
  return spawnSync('bash', ['-o', 'pipefail', '-c', script, 'bash', ...args], { ...all, ...rest, env });
}

/** Starts a process in a session of its own, and collects what it writes. */
export function launch(file, args, options = {}) {
  const child = spawn(file, args, { detached: true, ...options, env: { ...process.env, ...options.env } });
  const seen = { stdout: '', stderr: '' };
  child.stdin?.on('error', () => {});
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  onTestFinished(() => void child.kill('SIGKILL'));
  const ended = new Promise((resolve) => child.on('close', (code, signal) => resolve({ ...seen, code, signal })));
  const shows = (text) => until(() => (seen.stdout + seen.stderr).match(text));
  return { child, seen, ended, shows };
}

export function startProgram(code, { files, flags = [], ...options } = {}) {
  const path = program(code, files);
  return { ...launch(process.execPath, [...flags, path], { cwd: dirname(path), ...options }), dir: dirname(path) };
}

export async function runProgram(code, { input = '', ...options } = {}) {
  const { child, ended, dir } = startProgram(code, options);
  child.stdin.end(input);
  return { ...(await ended), dir };
}

/** Runs a program on a real pseudo-terminal. All that it shows arrives as stdout. */
export function onTerminal(code, { env, files } = {}) {
  const path = program(code, files);
  const line = `exec "${process.execPath}" main.mjs`;
  const session = launch('script', ['-qefc', line, '/dev/null'], { cwd: dirname(path), env });
  return { ...session, dir: dirname(path), type: (keys) => session.child.stdin.write(keys) };
}

/** Runs a line in an interactive bash under tmux, in the folder of a program, as `main.mjs`. */
export function inTmux(code, { line = 'node main.mjs', columns = 80, rows = 24, files = {} } = {}) {
  const dir = dirname(program(code, files));
  const tmux = (...args) =>
    spawnSync('tmux', ['-u', '-S', join(dir, 'tmux'), '-f', '/dev/null', ...args], { cwd: dir, encoding: 'utf8' })
      .stdout;
  tmux('new', '-d', '-x', columns, '-y', rows, 'env -u CI PS1="$ " bash --norc');
  onTestFinished(() => void tmux('kill-server'));
  const screen = (...flags) => tmux('capture-pane', '-p', ...flags).trimEnd();
  const type = (...keys) => tmux('send-keys', ...keys);
  type(line, 'Enter');
  return {
    dir,
    tmux,
    type,
    screen,
    all: () => screen('-S', '-'),
    shows: (text) => until(() => screen().match(text)?.input),
  };
}

export function isAlive(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

/** The numbers in a text, as ids of processes that are killed if they outlive the test. */
export function pidsIn(text) {
  const pids = (text.match(/\d+/g) ?? []).map(Number);
  const startOf = (pid) => {
    try {
      return isAlive(pid) && readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ')[1].split(' ')[19];
    } catch {
      // It ended between the two looks.
      return false;
    }
  };
  const starts = pids.map(startOf);
  onTestFinished(() => {
    for (const [index, pid] of pids.entries()) {
      try {
        if (starts[index] && startOf(pid) === starts[index]) process.kill(pid, 'SIGKILL');
      } catch {
        // It has just ended by itself.
      }
    }
  });
  return pids;
}

/** Waits until a file holds `count` process ids. */
export async function pidsFrom(path, count) {
  const text = () => {
    try {
      return read(path);
    } catch {
      return '';
    }
  };
  await until(() => text().split('\n').length > count);
  return pidsIn(text());
}

export async function serve(handler) {
  const server = createServer(handler);
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export { freePort } from './sshd.mjs';

export function gate() {
  let open = (_value?: unknown) => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

export const stopped = (signal) =>
  signal.aborted ? Promise.resolve() : new Promise((resolve) => signal.addEventListener('abort', resolve));

/** A new self-signed key and certificate for the loopback interface. `path` is the certificate's file. */
export function certificate() {
  const dir = folder();
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key';
  bash(`openssl req -x509 ${key} -out cert -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost`, {
    cwd: dir,
  });
  return { key: read(dir, 'key'), cert: read(dir, 'cert'), path: join(dir, 'cert') };
}
