import { And, Func, Graph } from 'pipewright';
import { expect, test } from 'vitest';
import { exit, failure, gate, say, stopped } from '../../support/helpers.ts';

const after = (run, ...needs) => ({ needs, run });

test('each task runs once, as soon as its own needs have succeeded', async () => {
  const nextHasRun = gate();
  const graph = Graph({
    last: after(say('last'), 'next', 'slow', 'next'),
    next: after(And(say('next'), Func(nextHasRun.open)), 'base'),
    slow: after(
      And(
        Func(() => nextHasRun.opened),
        say('slow'),
      ),
      'base',
    ),
    base: say('base'),
  });
  expect(await graph.text()).toBe('base\nnext\nslow\nlast');
  expect(graph.taskNames).toEqual(['last', 'next', 'slow', 'base']);
});

test('a failure skips its dependants only, and is named after its task', async () => {
  const graph = Graph({
    a: exit(3),
    b: after(say('b'), 'a'),
    c: after(say('c'), 'b'),
    d: say('d'),
    e: after(say('e'), 'd'),
  });
  const { stdout, error } = await graph.withMaxConcurrency(1).output();
  expect([stdout, error.exitCode, error.message]).toEqual(['d\ne\n', 3, expect.stringMatching(/^a: `sh/)]);
});

test('withFailFast stops the others; withTargets picks tasks and their needs', async () => {
  expect(
    (
      await failure(
        Graph({ slow: Func(({ signal }) => stopped(signal)), bad: exit(3) })
          .withFailFast()
          .run(),
      )
    ).exitCode,
  ).toBe(3);
  const graph = Graph({ a: say('a'), b: after(say('b'), 'a'), c: say('c'), alias: { needs: ['b'] } });
  expect(await graph.withTargets('alias').text()).toBe('a\nb');
});

test.each([
  [Graph({ x: after(say(1), 'a'), a: after(say(1), 'b'), b: after(say(1), 'a') }), /cycle: a -> b -> a$/],
  [Graph({ a: after(say(1), 'a') }), /a -> a/],
  [
    Graph({ a: after(say(1), 'biuld'), build: say(1) }),
    /task "a" needs "biuld", which is not a task. The tasks are: a, build/,
  ],
  [Graph({ a: after(say(1), 'toString') }), /not a task/],
  [Graph({ a: say(1) }).withTargets('b'), /the target is "b"/],
  [Graph({ a: { need: ['b'], run: say(1) } }), /unknown option "need"/],
  [Graph({ a: 'echo' }), /task "a" must be a builder/],
  [Graph({ a: after(undefined) }), /got undefined/],
])('%#: a mistake is a builder error that shows it', (graph, message) => {
  expect(graph.builderError.message).toMatch(message);
});

test('a chain of 10,000 tasks runs in order', async () => {
  const seen = [];
  const ids = [...Array(10_000).keys()];
  await Graph(
    Object.fromEntries(
      ids.toReversed().map((id) => [
        `t${id}`,
        after(
          Func(() => seen.push(id)),
          ...(id ? [`t${id - 1}`] : []),
        ),
      ]),
    ),
  ).run();
  expect(seen).toEqual(ids);
});
