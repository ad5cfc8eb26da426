// Runs the same script through each real manager and through Pipewright, under many settings, and compares what it prints.
// An argument chooses the cases whose names contain it.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Script, TempDir } from 'pipewright';
import { Monorepo, PackageScript } from 'pipewright/tasks';
import { write } from '../support/workspaces.mjs';

const peer = (path) => fileURLToPath(new URL(`../peers/node_modules/${path}`, import.meta.url));
const MANAGERS = {
  npm: { name: 'npm', run: ['run', '-s', 'x', '--'], files: { 'package-lock.json': '{}' } },
  pnpm: {
    name: 'pnpm',
    program: peer('pnpm/bin/pnpm.cjs'),
    run: ['-s', 'run', 'x'],
    files: { 'pnpm-workspace.yaml': 'packages: [p/*]\n' },
  },
  yarn1: { name: 'yarn', program: peer('yarn/bin/yarn.js'), run: ['-s', 'run', 'x', '--'], files: { 'yarn.lock': '' } },
  yarn4: {
    name: 'yarn',
    program: peer('@yarnpkg/cli-dist/bin/yarn.js'),
    run: ['run', 'x'],
    files: { 'yarn.lock': '', '.yarnrc.yml': 'nodeLinker: node-modules\n' },
  },
  bun: {
    name: 'bun',
    program: peer('@oven/bun-linux-x64/bin/bun'),
    run: ['run', '--silent', 'x', '--'],
    files: { 'bun.lock': '' },
  },
};
const OFFLINE = {
  DO_NOT_TRACK: '1',
  YARN_ENABLE_TELEMETRY: '0',
  YARN_ENABLE_NETWORK: '0',
  YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
  npm_config_update_notifier: 'false',
};

const SHELL = 'readlink /proc/$$/exe | grep -o "[db]ash"; printenv NODE_OPTIONS; echo t/**/*.js';
const HOOKS = { prex: 'echo pre', x: SHELL, postx: 'echo post' };
const BASH = 'script-shell=/bin/bash\nnode-options=--no-warnings\n';
const PRINT_ARGS = `node -e 'console.log(process.argv.slice(1))' --`;
const inYaml = (text) => ({ 'pnpm-workspace.yaml': `packages: [p/*]\n${text}\n` });

/** `only` lists the managers that a case is for. */
const CASES = {
  'no settings': {},
  arguments: { scripts: { x: PRINT_ARGS }, args: ['a b', "it's", '$HOME', '*', ';x', '--silent', '"'] },
  'arguments after --': { scripts: { x: PRINT_ARGS }, args: ['--', '--help'] },
  'arguments, through the manager': {
    scripts: { x: `echo "$npm_config_answer" && ${PRINT_ARGS}` },
    files: { '.npmrc': 'answer=42\n' },
    args: ['--', '--help', 'a b'],
    only: ['npm', 'pnpm', 'yarn1', 'bun'],
  },
  'a failure ends the hooks': { scripts: { ...HOOKS, x: 'echo x; exit 3' } },
  'a script that mentions its hook': { scripts: { ...HOOKS, x: 'echo prex' } },
  "the root's .npmrc": { files: { '.npmrc': BASH } },
  "the package's .npmrc": { files: { 'p/a/.npmrc': BASH } },
  "the user's .npmrc": { files: { 'home/.npmrc': BASH } },
  "the root's .npmrc over the user's": { files: { 'home/.npmrc': BASH, '.npmrc': 'script-shell=/bin/dash' } },
  'quotes, comments and CRLF': {
    files: {
      '.npmrc':
        '\uFEFF; x\r\n script-shell = "/bin/bash"\r\nnode-options=--title=a\\;b # why\r\n[s]\r\nignore-scripts\r\n',
    },
  },
  'a shell on PATH': { files: { '.npmrc': 'script-shell=bash' } },
  'a variable in a setting': { files: { '.npmrc': 'node-options=--title=${HOME}' } },
  'a relative shell': {
    files: { '.npmrc': 'script-shell=./shell', 'p/a/shell': '#!/bin/sh\necho own; exec bash "$@"' },
  },
  'settings in variables': { env: { npm_config_script_shell: '/bin/bash', NPM_CONFIG_NODE_OPTIONS: '--no-warnings' } },
  'node-options over NODE_OPTIONS': {
    files: { '.npmrc': BASH },
    env: { NODE_OPTIONS: '--trace-warnings' },
    only: ['npm', 'pnpm'],
  },
  'ignore-scripts': { files: { '.npmrc': 'ignore-scripts=true' } },
  'ignore-scripts=1': { files: { '.npmrc': 'ignore-scripts=1' }, only: ['npm'] },
  'enable-pre-post-scripts': { files: { '.npmrc': 'enable-pre-post-scripts=false' } },
  'shell-emulator': { files: { '.npmrc': 'shell-emulator=true' }, only: ['npm', 'pnpm'] },
  'shell-emulator in a variable': { env: { npm_config_shell_emulator: 'true' }, only: ['pnpm'] },
  shellEmulator: { files: inYaml('shellEmulator: true'), only: ['pnpm'] },
  'pnpm-workspace.yaml over the rest': {
    files: { ...inYaml('scriptShell: /bin/dash\nnodeOptions: --title=y\nenablePrePostScripts: false'), '.npmrc': BASH },
    env: { npm_config_script_shell: '/bin/bash' },
    only: ['pnpm'],
  },
  "pnpm's own rc": { files: { 'home/.config/pnpm/rc': BASH }, only: ['pnpm'] },
  "pnpm's own rc and the user's .npmrc": {
    files: { 'home/.config/pnpm/rc': BASH, 'home/.npmrc': 'script-shell=/bin/dash' },
    only: ['pnpm'],
  },
  'a pnpmfile': {
    files: { '.pnpmfile.cjs': 'exports.hooks = { updateConfig: (all) => ({ ...all, scriptShell: "/bin/bash" }) };' },
    only: ['pnpm'],
  },
  '.yarnrc': { files: { '.yarnrc': '# x\nscript-shell "/bin/bash"\n' }, only: ['yarn1'] },
  '.yarnrc and .npmrc': { files: { '.yarnrc': 'script-shell "/bin/dash"\n', 'p/a/.npmrc': BASH }, only: ['yarn1'] },
  YARN_SCRIPT_SHELL: { env: { YARN_SCRIPT_SHELL: '/bin/bash' }, only: ['yarn1'] },
  'variables in .yarnrc': { files: { '.yarnrc': 'env:\n  NODE_OPTIONS "--title=e"\n' }, only: ['yarn1'] },
  '.env.yarn': { files: { '.env.yarn': 'NODE_OPTIONS=--title=e\n' }, only: ['yarn4'] },
  "Plug'n'Play": {
    files: { '.yarnrc.yml': 'nodeLinker: pnp\n' },
    scripts: { x: `node -p "require('b')"` },
    only: ['yarn4'],
  },
  "pnpm's Plug'n'Play": {
    files: inYaml('nodeLinker: pnp\nsymlink: false'),
    scripts: { x: `node -p "process.versions.pnp"` },
    install: true,
    only: ['pnpm'],
  },
  PROJECT_CWD: { scripts: { x: 'echo $PROJECT_CWD/lib' }, only: ['yarn4'] },
  "the package's bunfig.toml": { files: { 'p/a/bunfig.toml': '[run]\nshell = "bun"\n' }, only: ['bun'] },
  "the root's bunfig.toml": { files: { 'bunfig.toml': '[run]\nshell = "bun"\n' }, only: ['bun'] },
  'Bun in place of npm': { scripts: { x: 'npm run y 2>/dev/null', y: 'basename $npm_execpath' }, only: ['bun'] },
  'npm_execpath and the user agent': {
    scripts: {
      x: '$npm_execpath run y | grep -x inner; node -p "process.env.npm_config_user_agent.split(`/`)[0]"'.replaceAll(
        '`',
        "'",
      ),
      y: 'echo inner',
    },
  },
  "the package's variables": {
    scripts: {
      x: 'env | grep -E "^(npm_package_(name|version|config|bin|engines|main|private|files)|npm_lifecycle_event|PNPM_SCRIPT)" | sort',
    },
    manifest: {
      config: { port: 1, api_url: 'a b', off: false },
      bin: { tool: 'x.js' },
      engines: { node: '*' },
      main: 'x.js',
      private: true,
      files: ['a'],
    },
    only: ['npm', 'pnpm', 'yarn1'],
  },
  'a dash in config': {
    scripts: { x: 'echo "[$npm_package_config_api_url]"' },
    manifest: { config: { 'api-url': 'a' } },
    only: ['npm', 'pnpm', 'yarn1', 'bun'],
  },
};

async function compare(dir, manager, { scripts = HOOKS, manifest, files, env, args = [], install }) {
  const { name, program, run, files: own } = MANAGERS[manager];
  write(dir, {
    'package.json': JSON.stringify({
      name: 'root',
      private: true,
      workspaces: manager === 'pnpm' ? undefined : ['p/*'],
    }),
    'p/a/package.json': JSON.stringify({
      name: 'a',
      version: '1.0.0',
      scripts,
      dependencies: { b: manager === 'pnpm' ? 'workspace:*' : '*' },
      ...manifest,
    }),
    'p/b/package.json': '{"name":"b","version":"1.0.0"}',
    'p/b/index.js': 'module.exports = "from b";',
    ...Object.fromEntries(['1', 'x/2', 'x/y/3'].map((path) => [`p/a/t/${path}.js`, ''])),
    ...own,
    ...files,
  });
  if (files?.['p/a/shell']) chmodSync(join(dir, 'p/a/shell'), 0o755);
  mkdirSync(join(dir, 'bin'));
  if (program) symlinkSync(program, join(dir, 'bin', name));
  const variables = {
    PATH: join(dir, 'bin') + delimiter + process.env.PATH,
    HOME: join(dir, 'home'),
    ...OFFLINE,
    ...env,
  };
  const result = async (builder) => {
    const { stdout, exitCode, stderr } = await builder.withWorkingDir(join(dir, 'p/a')).withEnv(variables).output();
    assert.ok(stdout, `it printed nothing: ${stderr}`);
    return { stdout, exitCode };
  };
  if (install || manager === 'yarn4') await Command(name, 'install').withWorkingDir(dir).withEnv(variables).run();

  const theirs = await result(Command(name, args.length > 0 ? run : run.filter((word) => word !== '--'), args));
  assert.deepEqual(await result(PackageScript('x', args)), theirs);
  // A cached task gets few variables, so the manager's settings have to reach it in another way.
  if (args.length === 0) assert.deepEqual(await result(Monorepo({ x: { cache: true } })), theirs);
}

for (const manager of Object.keys(MANAGERS)) {
  const cases = Object.entries(CASES).filter(
    ([name, { only }]) => (only?.includes(manager) ?? true) && `${manager}: ${name}`.includes(process.argv[2] ?? ''),
  );
  let agreed = 0;
  for (const [name, given] of cases) {
    const { error } = await TempDir((dir) => Script(() => compare(dir, manager, given))).tryRun();
    if (error) console.error(`${manager}: ${name}: ${error.message}`);
    else agreed++;
  }
  console.log(`scripts, ${manager}: ${agreed} of ${cases.length} agree`);
  if (agreed < cases.length) process.exitCode = 1;
}
