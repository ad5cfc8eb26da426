import { deepEqual, equal, match } from 'node:assert/strict';
import { once } from 'node:events';
import { lstatSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Command } from 'pipewright';
import { Cached, Monorepo } from 'pipewright/tasks';
import { CLI, entry, isWindows, read, test } from './support.mjs';

/** Notes that it ran, and joins its dependency's output and its own sources into dist. */
const BUILD = `const { basename } = require('path'), fs = require('fs');
const name = basename(process.cwd());
fs.appendFileSync('../../ran.log', name + ' ');
const sources = fs.readdirSync('src').map((file) => 'src/' + file);
if (name === 'web') sources.unshift('../lib/dist/deep/é.txt');
fs.mkdirSync('dist/deep', { recursive: true });
fs.writeFileSync('dist/deep/é.txt', sources.map((path) => fs.readFileSync(path)).join('+'));
for (const path of sources.slice(name === 'web' ? 1 : 0)) fs.copyFileSync(path, path.replace('src', 'dist'));
console.log('built ' + name);`;
const scripts = { build: 'node ../../build.cjs' };
const WORKSPACE = {
  'package.json': JSON.stringify({ name: 'root', workspaces: ['my packages/*'] }),
  '.gitignore': 'dist\r\n*.log\r\nnode_modules\r\n',
  'build.cjs': BUILD,
  'my packages/lib/package.json': JSON.stringify({ name: 'lib', version: '1.0.0', scripts }),
  'my packages/lib/src/a': 'lib',
  'my packages/web/package.json': JSON.stringify({ name: 'web', dependencies: { lib: '*' }, scripts }),
  'my packages/web/src/a': 'web',
};
const TASKS = { build: { needs: ['^build'], cache: { outputs: ['dist/**'] } } };
const PATH = dirname(process.execPath) + delimiter + process.env.PATH;
const noShell = !isWindows && process.env.NO_SHELL;

/** Runs the builder in `dir`, and gives the names of the packages that were really built. */
async function builtBy(builder, dir, env = {}) {
  writeFileSync(join(dir, 'ran.log'), '');
  const { ok, stdout, stderr } = await builder
    .withWorkingDir(dir)
    .withParentEnvAnd({ PATH, ...env })
    .output();
  equal(ok, true, stdout + stderr);
  match(stdout, /built web/);
  equal(/warning/i.test(stderr), false, stderr);
  return read(dir, 'ran.log').trim();
}

test(
  'a monorepo builds in order, hits, restores, and builds again what an edit affects',
  async (folder) => {
    const dir = folder(WORKSPACE);
    const [lib, web] = ['lib', 'web'].map((name) => join(dir, 'my packages', name));
    const build = () => builtBy(Monorepo(TASKS).withTargets('build'), dir);
    deepEqual([await build(), await build()], ['lib web', '']);

    for (const pkg of [lib, web]) rmSync(join(pkg, 'dist'), { recursive: true });
    deepEqual([await build(), read(web, 'dist/deep/é.txt')], ['', 'lib+web']);

    writeFileSync(join(lib, 'src/b'), 'more');
    deepEqual([await build(), read(web, 'dist/deep/é.txt')], ['lib web', 'lib+more+web']);

    // Going back replaces one output and removes another.
    rmSync(join(lib, 'src/b'));
    deepEqual([await build(), read(web, 'dist/deep/é.txt')], ['', 'lib+web']);
    deepEqual(readdirSync(join(lib, 'dist')).sort(), ['a', 'deep']);
  },
  noShell,
);

test(
  'pipewright run takes what another folder has sent to a shared cache',
  async (folder) => {
    const stored = new Map();
    const server = createServer(async (request, response) => {
      const body = await buffer(request);
      if (request.method === 'PUT') stored.set(request.url, body);
      response
        .writeHead(stored.has(request.url) ? 200 : 404)
        .end(request.method === 'GET' ? stored.get(request.url) : '');
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    try {
      const env = {
        PIPEWRIGHT_CACHE_URL: `http://127.0.0.1:${server.address().port}`,
        PIPEWRIGHT_CACHE_TOKEN: 't0ken',
      };
      const files = {
        ...WORKSPACE,
        'tasks.ts': `import { Monorepo } from ${JSON.stringify(entry('tasks'))};
          export default Monorepo(${JSON.stringify(TASKS)} as const);`,
      };
      const copies = ['one', 'two'].flatMap((name) =>
        Object.entries(files).map(([path, text]) => [`${name}/${path}`, text]),
      );
      const dir = folder(Object.fromEntries(copies));
      const build = (name) => builtBy(Command(process.execPath, CLI, 'run', 'build'), join(dir, name), env);
      deepEqual([await build('one'), await build('two')], ['lib web', '']);
      equal(read(dir, 'two/my packages/web/dist/deep/é.txt'), 'lib+web');
    } finally {
      server.close().closeAllConnections();
    }
  },
  noShell,
);

test('a restore replaces a read-only output', async (folder) => {
  const dir = folder({ 'package.json': '{}' });
  const make = `fs.appendFileSync('ran.log', 'ran ');
    fs.rmSync('out', { force: true });
    fs.writeFileSync('out', fs.readFileSync('in'), { mode: 0o444 });`;
  const task = Cached(Command(process.execPath, '-e', make), { inputs: ['in'], outputs: ['out'] });
  for (const text of ['old', 'newer', 'old']) {
    writeFileSync(join(dir, 'in'), text);
    await task.withWorkingDir(dir).run();
    deepEqual([read(dir, 'out'), statSync(join(dir, 'out')).mode & 0o200], [text, 0]);
  }
  equal(read(dir, 'ran.log'), 'ran ran ');
});

test(
  'restored links lead to files, to folders and to other links',
  async (folder) => {
    const dir = folder({ 'package.json': '{}' });
    const make = `fs.appendFileSync('ran.log', 'ran');
      fs.mkdirSync('out/real', { recursive: true });
      fs.writeFileSync('out/real/file', 'text');
      fs.symlinkSync('real', 'out/near', 'dir');
      fs.symlinkSync('near', 'out/far', 'dir');
      fs.symlinkSync(path.resolve('out/real'), 'out/absolute', 'junction');
      fs.symlinkSync('real/file', 'out/file', 'file');`;
    const task = Cached(Command(process.execPath, '-e', make), { inputs: ['package.json'], outputs: ['out/**'] });
    await task.withWorkingDir(dir).run();
    rmSync(join(dir, 'out'), { recursive: true });
    await task.withWorkingDir(dir).run();
    equal(read(dir, 'ran.log'), 'ran');
    for (const name of ['near', 'far', 'absolute']) {
      equal(lstatSync(join(dir, 'out', name)).isSymbolicLink(), true);
      deepEqual(readdirSync(join(dir, 'out', name)), ['file']);
    }
    equal(read(dir, 'out/file'), 'text');
  },
  process.env.NO_LINKS,
);
