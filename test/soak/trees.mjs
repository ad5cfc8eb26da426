import * as P from 'pipewright';

export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    return ((mixed ^ (mixed >>> 13)) >>> 0) / 2 ** 32;
  };
  return { below: (limit) => Math.floor(next() * limit), pick: (items) => items[Math.floor(next() * items.length)] };
}

const sh = (script) => P.Command('sh', '-c', script);
const stopped = (signal) =>
  new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', resolve)));

const BRIEF = [
  P.Command('true'),
  P.Command('false'),
  P.Command('echo', 'hello'),
  P.Command('no-such-program'),
  P.Command('head', '-c', 200_000, '/dev/zero'),
  P.Func(({ stdout }) => void stdout.write('js\n')),
  P.Func(() => Promise.reject(new Error('no'))),
];
const LASTING = [
  P.Command('sleep', 600),
  P.Command('cat'),
  sh('while :; do echo tick; sleep 0.005; done'),
  sh('sleep 600 & sleep 600 & wait'),
  sh('trap "" TERM; sleep 600; sleep 600'),
  sh('(trap "" TERM; exec sleep 600) >/dev/null 2>&1 & wait'),
  sh('(setsid sleep 600 &); sleep 600'),
  sh('trap "sleep 600 & exit" TERM; sleep 600 & wait'),
  P.Func(({ signal }) => stopped(signal)),
  P.Func(() => new Promise(() => {})),
  P.Func(async ({ stdin, stdout }) => {
    for await (const chunk of stdin) stdout.write(chunk);
  }),
  P.Func((context) => P.Command('sleep', 600).execute(context)),
];

const SETTINGS = [
  (builder) => builder.withRetry(2, { delay: 3 }),
  (builder, { below }) => builder.withTimeout(below(30)),
  (builder) => builder.withProcessGroup(),
  (builder) => builder.withRestart({ on: 'exit', delay: 2, limit: 3 }),
  (builder) => builder.withStreams(P.idleIn),
  (builder) => builder.withStreams(P.stringIn('x\n'.repeat(50_000))),
  (builder) => builder.withStreams(P.funcOut(P.saveString({})), P.errToOut),
  (builder) => builder.withStreams(P.teeOut(P.fileOut('/dev/null'), P.funcOut(P.saveBytes({})))),
];

export function randomTree(random, depth = 3) {
  const { below, pick } = random;
  const members = () => Array.from({ length: 1 + below(3) }, () => randomTree(random, depth - 1));
  const one = () => randomTree(random, depth - 1);
  const combinators = [
    () => pick([P.Then, P.And, P.Or, P.All])(...members()),
    () => P.Pipeline(...members()),
    () => P.Pipeline(...members()).withStopUpstream(),
    () => P.FanOut(...members()),
    () => P.FanOut(...members()).withFailFast(),
    () => P.Queue(new Set(members())).withMaxConcurrency(2),
    () => P.Graph({ a: one(), b: { needs: ['a'], run: one() }, c: one() }),
    () => P.Not(one()),
    () => P.If(one(), one(), one()),
    () => P.Command('true', pick([P.outputOf, P.linesOf])(one())),
    () => P.Command('cat', P.fileOf(one())),
    () => ((body) => P.TempDir(() => body))(one()),
    () => ((first, second) => P.Script(async () => [first.start(), await second.run()]))(one(), one()),
    () => P.Using(one(), one()),
    // Nothing stops a cleanup, so it must end by itself.
    () => P.Finally(one(), P.And(pick(BRIEF)).withStreams(P.discardOut)),
  ];
  const tree = depth === 0 || below(3) === 0 ? pick(below(2) ? BRIEF : LASTING) : pick(combinators)();
  return below(5) === 0 ? pick(SETTINGS)(P.And(tree), random) : tree;
}

/** It never ends by itself, since a job that does may leave daemons, as a script would. */
export function endlessTree(random) {
  return P.And(
    P.FanOut(
      randomTree(random),
      P.Func(({ signal }) => stopped(signal)),
    ),
  ).withKillGrace(15);
}
