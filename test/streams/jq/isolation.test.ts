import { echo, fromJSON } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { failure, runProgram, THOROUGH } from '../../support/helpers.ts';

test.runIf(THOROUGH)('a document beyond the 256 MiB heap, and a deep one, work', async () => {
  const items = Array.from({ length: 650_000 }, (_, id) => ({ id, name: `item ${id}`, tags: ['a', 'b'], ok: true }));
  expect(await fromJSON({ items }).jq('.items[-1].name', { raw: true }).text()).toBe('item 649999');
  expect(
    await echo(`${'['.repeat(5000)}${']'.repeat(5000)}`)
      .jq('[paths] | length')
      .text(),
  ).toBe('4999');
});

test('what is too much is refused by name, and harms no other query', async () => {
  expect((await failure(echo('['.repeat(20_000)).jq('.').run())).message).toMatch(/depth limit/);
  expect((await failure(echo('1').jq('[range(30) as $n | [] | .[2e7] = $n] | length').run())).message).toMatch(
    /out of memory. It has 2 GiB/,
  );
  expect(await echo('{"a":1}').jq('.a').text()).toBe('1');
});

test('an endless query holds up no other, and ends at a stop or when enough has come', async () => {
  const endless = echo('1').jq('until(false; . + 1)').withKillGrace('1h').start();
  const answers = await Promise.all([1, 2, 3].map((n) => fromJSON(n).jq('. * 2').text()));
  endless.kill();
  expect([answers, (await failure(endless.wait())).name]).toEqual([['2', '4', '6'], 'KilledError']);
  expect(await echo('0').jq('recurse(. + 1)').first(2).toArray()).toEqual(['0', '1']);
});

test('args are data, and slurp gathers', async () => {
  const args = { text: '") | halt_error #\0\\(1)', list: [1, null] };
  expect(await echo('1 2').jq('[., $text, $list]', { args, slurp: true }).json()).toEqual([
    [1, 2],
    args.text,
    args.list,
  ]);
  expect(await echo('').jq('length', { slurp: true }).text()).toBe('0');
  expect(echo('').jq('.', { args: { a: undefined } }).builderError.message).toMatch(/args.a must be/);
});

test.each([
  ['UTC', '00 UTC +0000 %Z', '00 UTC +0000'],
  ['Europe/Berlin', '00 UTC +0000 %Z', '01 CET +0100'],
])('times are named rightly in %s, and the idle thread lets the process end', async (TZ, universal, local) => {
  const code = `await S.echo('0').jq('strftime("%H %Z %z %%Z"), strflocaltime("%H %Z %z")', { raw: true }).toStdout();`;
  expect((await runProgram(code, { env: { TZ } })).stdout).toBe(`${universal}\n${local}\n`);
});
