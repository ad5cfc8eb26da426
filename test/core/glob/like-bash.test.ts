import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listFiles } from 'pipewright/streams';
import { expect, onTestFinished, test } from 'vitest';
import { randomFrom } from '../../soak/trees.mjs';
import { bash, folder, program, SEED } from '../../support/helpers.ts';

const NAMES = ['a', 'b', 'ab', 'a.ts', '.h', 'f2', 'f10', '(s)', 'a b', '[x]', '-n', 'B'];
const PATTERNS =
  String.raw`* ** ** ? a a* *.ts .* [ab] [!a]* [a-c]? [[:upper:]] {a,b} {a,.h,ab} f{1..10} \(s\) \[x\] @(a|b) !(a) !(a*|f2) +(a|b) ?(a)b *(a|b).ts a\ b .`.split(
    /(?<!\\) /,
  );

function grow(dir, { below, pick }, depth, locked) {
  for (const name of new Set(Array.from({ length: 3 + below(4) }, () => pick(NAMES)))) {
    const [path, kind] = [join(dir, name), below(7)];
    if (kind === 0) symlinkSync(pick(['.', 'a', 'b', 'gone', name, depth < 3 ? '..' : '.']), path);
    else if (kind < 3 || depth === 0) writeFileSync(path, '');
    else {
      mkdirSync(path);
      grow(path, { below, pick }, depth - 1, locked);
      if (below(9) === 0) locked.push(path);
    }
  }
}

test('random patterns over random trees, with link loops and unreadable folders, match as in bash', () => {
  const random = randomFrom(SEED);
  const base = folder();
  const locked = [];
  onTestFinished(() => void bash('chmod -R u+rwx "$1"', { args: [base] }));
  const cases = Array.from({ length: 8 }).flatMap((_, index) => {
    const dir = join(base, String(index));
    mkdirSync(dir);
    grow(dir, random, 3, locked);
    return Array.from({ length: 60 }, () => {
      const names = Array.from({ length: 1 + random.below(3) }, () => random.pick(PATTERNS));
      return [dir, random.pick(['', '', `../${index}/`, `${dir}/`]) + names.join('/') + random.pick(['', '', '', '/'])];
    }).filter(([, pattern]) => /[*?{]|[@!+]\(|(?<!\\)\[/.test(pattern));
  });
  for (const path of locked) chmodSync(path, 0);
  chmodSync(base, 0o755);

  // Root reads any folder, so both sides run without that power.
  const plain = process.getuid() === 0 ? 'setpriv --bounding-set=-all' : '';
  const loop = cases.map(
    ([dir, pattern]) =>
      `cd ${dir}; for f in ${pattern}; do [ -e "$f" -o -L "$f" ] && printf '%s\\n' "$f"; done; echo =`,
  );
  const path = program(
    `for (const [dir, pattern] of ${JSON.stringify(cases)}) console.log(await S.listFiles(pattern).withWorkingDir(dir).string() + '=');`,
    {
      'loop.sh': `shopt -s globstar nullglob dotglob extglob\n${loop.join('\n')}`,
    },
  );
  const [ours, theirs] = ['node main.mjs', 'bash loop.sh'].map((line) =>
    bash(`${plain} ${line}`, { cwd: dirname(path) })
      .stdout.split('=\n')
      .map((listing) =>
        [...new Set(listing.split('\n').map((each) => each.replace(/^(\.\/)+(?=.)|(?<=.)\/$/g, '')))].sort(),
      ),
  );
  expect(theirs.flat().length).toBeGreaterThan(2 * cases.length);
  for (const [index, [, pattern]] of cases.entries()) expect(ours[index], pattern).toEqual(theirs[index]);
});

test('bare parentheses are a name or a choice, and a missing path does not empty the listing', async () => {
  const dir = folder({ '(shop)/page.tsx': '', 'a/x.tsx': '', 'b/y.tsx': '', f08: '' });
  const { stdout, error } = await listFiles('(shop)/*.tsx', 'missing', '(a|b)/*', 'f{06..10..2}')
    .withWorkingDir(dir)
    .output();
  expect([stdout, error.message]).toEqual([
    '(shop)/page.tsx\na/x.tsx\nb/y.tsx\nf08\n',
    expect.stringMatching(/"missing": no such file/),
  ]);
});
