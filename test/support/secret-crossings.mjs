// A program. It puts a random secret in each position that takes a value, and then fails, traces and shows it in every way.
// Its arguments are a seed, and how many of the crossings to run. Before each one it prints a line that names it.

import { subscribe } from 'node:diagnostics_channel';
import { appendFileSync } from 'node:fs';
import { inspect } from 'node:util';
import * as P from 'pipewright';
import { BashFile, env, secret, sh } from 'pipewright/script';
import * as S from 'pipewright/streams';
import { Cached } from 'pipewright/tasks';
import { chooser } from './workspaces.mjs';

const { cmd, Command } = P;
const [seed, count] = process.argv.slice(2).map(Number);
const { below, pick } = chooser(seed);
const fail = Command('sh', '-c', 'exit 3');
const failWith = (...words) => Command('sh', '-c', 'exit 3', words);

const POSITIONS = {
  argument: (s) => failWith('--token', s),
  'part of an argument': (s) => failWith(`Authorization: Bearer ${s}, and more`),
  'an argument where a message is cut': (s) => failWith('x'.repeat(below(220)), s, 'y'.repeat(300)),
  program: (s) => Command(s),
  'the script of a Shell': (s) => P.Shell(`exit 3\n${s}`),
  'an argument of a Shell': (s) => P.Shell('exit 3', { args: [s] }),
  variable: (s) => fail.withParentEnvAnd({ PLAIN: s }),
  'late variable': (s) => failWith(P.envVar('PLAIN')).withParentEnvAnd({ PLAIN: s }),
  'fallback of a variable': (s) => failWith(P.envVar('UNSET', s)),
  'output of a command': (s) => failWith(P.outputOf(cmd`printf %s ${s}`)),
  glob: (s) => failWith(P.glob(`${s}*`)),
  directory: (s) => fail.withWorkingDir(s),
  name: (s) => fail.withName(s),
  'input file': (s) => fail.withStreams(P.fileIn(s)),
  'output file': (s) => fail.withStreams(P.fileOut(`/dev/null/${s}`)),
  'input text': (s) => fail.withStreams(P.stringIn(s)),
  'dotenv file': (s) => fail.withEnvFile(s),
  'stderr that is kept': (s) =>
    P.And(Command('sh', '-c', 'printf %s "$0" >&2; exit 3', s).withStreams(P.funcErr(P.saveString({})))),
  'readiness line': (s) => P.Using(cmd`sleep 5`.withReady({ line: s, timeout: 5 }), fail),
  timeout: (s) => Command('sh', '-c', 'exec sleep 5', s).withTimeout(5),
  signal: (s) => Command('sh', '-c', 'kill -9 $$', s),
  'reason of an abort': (s) => fail.withSignal(AbortSignal.abort(new Error(s))),
  'bad setting': (s) => fail.withTimeout(s),
  'bad option': (s) => fail.withRetry(2, { [s]: 1 }),
  'bad member': (s) => P.And(s),
  'bad argument of a filter': (s) => S.echo('').first(s),
  'bad long argument of a filter': (s) => S.echo('').first(`${'x'.repeat(below(50))} ${s}`),
  Fail: (s) => P.Fail(`no ${s}`),
  Exists: (s) => P.Exists(s),
  Copy: (s) => P.Copy(s, 'to'),
  EditFile: (s) => P.EditFile(s, String),
  exception: (s) => P.Func(() => Promise.reject(Object.assign(new Error(s), { config: { token: s } }))),
  'thrown text': (s) => P.Func(() => Promise.reject(s)),
  'unfaked command': (s) => failWith(s).withFakes(P.Fake('other')),
  'task name': (s) => P.Graph({ [s]: fail }),
  'cached command': (s) => Cached(failWith(s), { inputs: [], outputs: [] }),
  'far command': (s) => P.Via(cmd`env`, failWith(s)),
  'value in a template': (s) => sh`sh -c 'exit 3' ${s}`,
  'variable in a template': (s) => sh`sh -c 'exit 3' "$PLAIN"`.withParentEnvAnd({ PLAIN: s }),
  'split variable in a template': (s) => sh`set -fx; sh -c 'exit 3' $PLAIN`.withParentEnvAnd({ PLAIN: s }),
  'redirection in a template': (s) => sh`true < ${s}`,
  'cd in a template': (s) => sh`cd ${s}; true`,
  'test in a template': (s) => sh`[ ${s} -eq 1 ]`,
  'assignment in a template': (s) => sh`set -x; V=${s}; export W="$V"; list=("$V"); false`,
  'required variable in a template': (s) => sh`: "\${UNSET:?$PLAIN}"`.withParentEnvAnd({ PLAIN: s }),
  'arithmetic in a template': (s) => sh`echo $((PLAIN + 1))`.withParentEnvAnd({ PLAIN: s }),
  'argument of a bash file': (s) => BashFile('fails.sh', s),
  'path of a bash file': (s) => BashFile(s),
  'file of a pipe': (s) => S.file(s),
  'pattern of a pipe': (s) => S.echo('').match(s).failIfEmpty(),
  'line of execForEach': (s) => S.fromLines([s]).execForEach("sh -c 'exit 3' {{.}}"),
  'column of a CSV': (s) => S.echo('a,b\n').columnsCSV([s]),
  'header of a CSV': (s) => S.echo(`a,"${s.replaceAll('"', '""')}"\n`).columnsCSV(['c']),
  'input of jq': (s) => S.fromJSON(s).jq('error'),
  'argument of jq': (s) => S.echo('1').jq('$s | error', { args: { s } }),
  'question of a prompt': (s) => S.prompt(`Use ${s}?`),
};

const KINDS = {
  withSecrets: (s, make) => P.And(make(s)).withSecrets(s),
  secret: (s, make) => P.Script(() => make(secret(s))),
  "the process's variable": (s, make) => {
    env.API_KEY = s;
    return make(s);
  },
  "a builder's variable": (s, make) => P.And(make(s)).withParentEnvAnd({ DEPLOY_TOKEN: s }),
  announced: async (s, make) => {
    await P.Echo(`::add-mask::${s.replace(/[%\n]/g, encodeURIComponent)}`).runAsScript();
    return make(s);
  },
};

const print = (value) => console.log(inspect(value, { depth: 9, maxStringLength: null }), JSON.stringify(value));
const WAYS = {
  plainly: (b) => b,
  traced: (b) => b.withTrace(),
  'in a dry run': (b) => P.And(b).withDryRun(),
  'with a listener': (b) => b.withListener(print),
  retried: (b) => P.And(b).withRetry(2).withListener(print),
  prefixed: (b) => P.FanOut(b, P.Echo('other')).withOutput('prefixed'),
  grouped: (b) => P.FanOut(P.And(P.Echo('first'), b), fail).withOutput('grouped'),
  'with progress': (b) => P.All(b, fail).withProgress(),
  'as an alternative': (b) => P.Or(b, P.Fail('no way')),
  'as a cleanup': (b) => P.Finally(fail, b),
  'in a pipeline': (b) => P.Pipeline(b, cmd`cat`),
};

function randomSecret() {
  const letters = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'];
  const word = (length) => Array.from({ length }, () => pick(letters)).join('');
  const between = () => pick(['', '', ' ', "'", '"', '$', '\\', '/', '+', '%', 'é', '\t', '\n']);
  return word(8 + below(30)) + between() + word(9) + between() + word(9);
}

appendFileSync('fails.sh', 'set -ex; go() { local v=$1; printf %d "$v" || [[ $v == x ]] || cd "$v" || $1; }; go "$1"');
subscribe('pipewright', (event) => appendFileSync('events', `${inspect(event, { depth: 9 })}\n`));
const crossings = Object.keys(POSITIONS).flatMap((position) =>
  Object.keys(KINDS).flatMap((kind) => Object.keys(WAYS).map((way) => [position, kind, way])),
);
// Each position has its turn before any has a second.
const each = crossings.length / Object.keys(POSITIONS).length;
for (let round = 0; round < count; round++) {
  const [position, kind, way] = crossings[((round * each) % crossings.length) + below(each)];
  const value = randomSecret();
  appendFileSync('secrets', `${JSON.stringify([`${position}, ${kind}, ${way}`, value])}\n`);
  try {
    const builder = await KINDS[kind](value, (s) => WAYS[way](POSITIONS[position](s)));
    console.log(String(builder));
    print(await builder.withStreams(P.forwardOutErr).tryRun());
  } catch (error) {
    print(error);
  }
}
