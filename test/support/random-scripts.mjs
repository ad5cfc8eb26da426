// Random scripts from the whole language. They change nothing outside the folder of `sh-oracle.mjs`: each path that
// is written or entered comes from a fixed list.

export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) >>> 0;
  const next = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const one = (choices) => choices[Math.floor(next() * choices.length)];
  return {
    chance: (share) => next() < share,
    /** A choice that is a function is called. */
    pick(...choices) {
      const chosen = one(choices);
      return typeof chosen === 'function' ? chosen() : chosen;
    },
    some: (least, most, make) => Array.from({ length: least + Math.floor(next() * (most - least + 1)) }, make),
  };
}

const list = (text) => text.split(' ');
const TEXTS = list('a b ab a.txt x-y 1 0 07 é = a=b : , % + @ ] d/ -n -e ! a#b \\* \\$X \\\\ \\" {} {a} a~ \\~');
const PATTERNS = list('* *.txt ? ?.txt [ab]* [!a]* [a-c].* d/* */ */* .* no* a* *b [[:digit:]]* [ [a *.[tm]?? "*" \\?');
const BRACES = list('{a,b} {,x} {1..3} {c..a} {01..03} {1..7..3} {a,{b,c}d} {"a,b",c} {a\\,b,c} {*.md,z} {"$X",}');
const QUOTED = [
  'a',
  'a b',
  ' ',
  '',
  '*',
  '  x  y ',
  '-n',
  '~',
  '{a,b}',
  '#',
  'a\nb',
  '\\n',
  '\\t',
  'é',
  '?',
  ';',
  '[a]',
];
const REGEXES = list('^a b$ ^[a-z]+$ a.b "a.b" (a|b)+ ^[0-9]{1,2}$ [[:space:]] \\. ^$ [^a] a?b* "$X" ^(x|é)');

/**
 * `place` says where a command stands:
 * - `isHeard`: its stderr is compared. The two shells word their own complaints differently, so those are discarded.
 * - `isInWord`: it is within `$( )` or `<( )`, where bash 5.2 misreads some of the commands after a here-document.
 * - `isParallel`: others run beside it, so it must not write files.
 * - `isInLoop`, `isInFunction`: it may leave that.
 * Only a file may use `eval`, or a name that is not written out.
 */
export function randomScript(seed, isFile = false) {
  const { chance, pick, some } = randomFrom(seed);
  const deeper = (place, more) => ({ ...place, depth: place.depth - 1, ...more });
  const name = () => pick('X', 'Y', 'Z');
  const readable = () => (chance(0.04) ? 'UNSET' : pick(name, name, name, 'EMPTY', 'SPACED', 'STAR', 'PATHLIKE'));

  function sum(depth = 2) {
    const inner = () => sum(depth - 1);
    if (depth === 0) return pick('N', '$N', 'M', '${#X}', '$#', 'I[1]', 'I[N%2]', ...list('0 1 2 7 010 0x1f -3'));
    return pick(
      inner,
      () => `${inner()} ${pick(...list('+ - * / % << >> < <= == != & | ^ && || ,'))} ${inner()}`,
      () => `(${inner()} ? ${inner()} : ${inner()})`,
      () => `${pick('!', '~', '- ')}${sum(0)}`,
      () => pick('N++', '--M', `(N ${pick('=', '+=', '*=', '%=')} ${inner()})`),
    );
  }

  /** Lists, and the operators that work on each item. */
  function rarerExpansion(place, pattern) {
    const subject = () => pick(readable, readable, 'A[@]', 'A[*]', 'A[1]', 'A[-1]', '@', '*', '1', 'H[k]');
    return pick(
      () => `\${${subject()}}`,
      () =>
        `\${${subject()}${pick('/', '//', '/#', '/%')}${pattern().replaceAll('/', '.')}${pick('', '/', '/_', '/<&>', '/"&"', '/$Y')}}`,
      () => `\${${subject()}${pick('#', '%%')}${pattern()}}`,
      () => `\${${subject()}:${pick('1', '2', ' -1', '9')}${pick('', ':1', ':0', ':N%3+3')}}`,
      () => `\${${subject()}${pick('^', '^^', ',,', '@Q', ':-d', '+s')}}`,
      () => pick('${#A[@]}', '${!A[@]}', '${!H[@]}', '$#', '${PIPESTATUS[*]}', isFile ? '${!R}' : '$N', '${Z:=set}'),
      () => `$((${sum()}))`,
      () => (place.isHeard ? '$N' : pick('`echo a  b`', '`echo $X`', '`false`')),
    );
  }

  function expansion(place, isQuoted) {
    if (place.depth > 0 && chance(0.2))
      return pick(
        () => `$( ${commands(deeper(place, { isInWord: true }), 2)})`,
        () => `$(echo ${word(deeper(place))})`,
        () => `$(< ${pick('a.txt', 'b.txt', 'nope')})`,
      );
    const operand = () =>
      place.depth < 0
        ? 'a'
        : isQuoted
          ? pick(inQuotes(deeper(place)), '"a  b"', "'q'")
          : pick('', 'a  b', () => word(deeper(place)));
    const pattern = () => pick(...list('* ? a* *b *. .* */ /* [a-c] "*" "$Y" $STAR \\* *[!a] é'), '* ', "' '");
    if (chance(0.3)) return rarerExpansion(place, pattern);
    return pick(
      () => `$${readable()}${isQuoted ? pick(' ', '.', '/') : '""'.repeat(chance(0.2))}${isQuoted ? '' : '\0'}`,
      () => `\${${readable()}}`,
      () => `\${${pick(readable, 'UNSET')}${pick(':-', '-', ':+', '+')}${operand()}}`,
      () => `\${${readable()}${pick('#', '##', '%', '%%')}${pattern()}}`,
      () => pick(`\${#${readable()}}`, '$?', '$?', `\${${readable()}${pick(':?', '?', ':?why')}}`),
    );
  }

  function inQuotes(place) {
    const piece = () =>
      pick(() => expansion(place, true), pick('a', ' ', '*', '\\$', '\\\\', '\\"', '\\n', '~', '  b'));
    return some(0, 3, piece).join('');
  }

  function word(place) {
    const piece = () =>
      pick(
        pick(...TEXTS),
        pick(...TEXTS),
        `'${pick(...QUOTED)}'`,
        () => `"${inQuotes(place)}"`,
        () => expansion(place, false),
        () => expansion(place, false),
        pick(pick(...PATTERNS), pick(...BRACES), pick("$'a\\tb'", "$'\\n'", 'a\\ b', 'a\\\nb')),
      );
    if (chance(0.04)) return pick('~', '~/x', 'a=~/x', 'a=b:~', '~/*', '"~"', '~"/x"');
    // A NUL marks the end of a bare name, which no letter may follow.
    const text = some(1, pick(1, 1, 3), piece).join('');
    return text.replace(/\0(?=[\w{])/g, '.').replaceAll('\0', '');
  }

  const words = (place, least = 0) => some(least, 3, () => word(place)).join(' ');
  const path = () => pick('a.txt', 'd', 'nope', 'empty', 'link', 'broken', 'f1', "''", '"c d.md"', 'link/..', 'a.txt/');
  const fileTest = () => `${pick(...list('-e -f -d -s -L -x -r -w'))} ${path()}`;
  const number = () => pick('0', '1', '2', '-1', '10', '$?', '${#X}', '"$?"');
  const numberTest = () => `${number()} ${pick(...list('-eq -ne -lt -le -gt -ge'))} ${number()}`;

  function test(place) {
    const operand = () => pick('"$X"', '"$Y"', '$Z', '$EMPTY', 'a', "''", '$SPACED', () => `"${inQuotes(place)}"`);
    const term = () =>
      pick(
        fileTest,
        numberTest,
        operand,
        () => `${pick('-n', '-z')} ${operand()}`,
        () => `${operand()} ${pick('=', '!=', '==', '\\<', '-eq')} ${operand()}`,
      );
    const all = pick(term, term, `! ${term()}`, `${term()} ${pick('-a', '-o')} ${term()}`, `\\( ${term()} \\)`);
    return pick(`[ ${all} ]`, `test ${all}`);
  }

  function condition(place) {
    const operand = () => pick('$X', '"$Y"', '$SPACED', '$EMPTY', 'ab', () => `"${inQuotes(place)}"`);
    const inner = () => condition(deeper(place));
    if (place.depth > 0 && chance(0.3))
      return pick(`! ${inner()}`, `( ${inner()} )`, `${inner()} ${pick('&&', '||')} ${inner()}`);
    return pick(
      fileTest,
      numberTest,
      operand,
      () => `${pick('-n', '-z')} ${operand()}`,
      () => `-v ${pick(name, 'UNSET')}`,
      () => `${operand()} ${pick('==', '=', '!=')} ${pick(operand, '$STAR', pick(...PATTERNS))}`,
      () => `${operand()} ${pick('<', '>')} ${operand()}`,
      () => `${operand()} =~ ${pick(...REGEXES)}`,
    );
  }

  const target = (place) => (place.isParallel ? '/dev/null' : pick('f1', 'f2', '"f 3"', '$FILE', '/dev/null'));
  /** One that cannot fail. */
  const output = (place) =>
    pick(() => `${pick('>', '>>', '2>', '2>>', '&>', '&>>', '1>')} ${target(place)}`, pick('2>&1', '>&2', '1>&2'));
  const risky = (place) =>
    pick(
      `> ${pick('no/where', '$EMPTY', '$UNSET', '.', '$SPACED')}`,
      `< ${pick('a.txt', 'nope', 'broken', 'f1', 'a.txt/')}`,
      `>> ${target(place)}`,
      '>&2',
    );

  function document(place) {
    const line = () =>
      pick('', '\t', ' ') + pick(() => inQuotes(deeper(place, { depth: 0 })), `it's "so"`, 'a\\\nb', '$(echo x)');
    const [start, end] = pick(['<<END', 'END'], ["<<'END'", 'END'], ['<<-END', '\tEND'], ['<<-"END"', 'END']);
    return `{ cat ${start}${pick('', ' | wc -c')}\n${some(0, 3, () => `${line()}\n`).join('')}${end}\n}`;
  }

  function rarerCommand(place) {
    return pick(
      () => `printf ${pick("'%s|'", "'%5s%-3s\\n'", "'%q '", "'%.2s.'", "'%b'", '-v Z %s-')} ${words(place)}`,
      () =>
        `${pick('', 'IFS=: ', 'IFS= ', "IFS='a ' ")}read ${pick('', '-r ', '-n3 ', '-d b ')}${pick('X', 'X Y', '-a A')} <<< "${inQuotes(place)}"`,
      () =>
        pick(
          `A=(${words(place)})`,
          `A+=(${words(place)})`,
          `A[${pick('0', '3', 'N%3+3')}]=${word(place)}`,
          "unset 'A[1]'",
        ),
      () => pick(`H[${pick('k', "'a b'", '"k$Y"')}]=${word(place)}`, 'declare -p A H', 'mapfile -t A < a.txt'),
      () =>
        pick(
          `set -- ${words(place)}`,
          'shift',
          `IFS=${pick(':', "''", "' b'", "$' \\t\\n'")}`,
          `shopt -s ${pick('nullglob', 'dotglob', 'inherit_errexit')}`,
        ),
      () => `((${sum()}))`,
      () =>
        place.isInFunction
          ? pick(`local ${name()}${pick('', '=in')}`, `return ${pick('', 0, 2)}`)
          : `f ${words(place)}`,
      () =>
        place.isInLoop
          ? pick('break', 'continue', 'break 2')
          : pick("trap 'echo bye $?' EXIT", "trap 'echo error $?' ERR"),
      () =>
        pick('{ echo three >&3; } 3>&1', '{ both 3 2>/dev/null & wait $!; }', '{ read -r Y <&4; cat <&4; } 4< a.txt'),
      () => (isFile ? pick(`eval 'show "$X"; Y=2'`, 'eval echo $N', 'declare -n REF=X; REF=through') : ':'),
    );
  }

  function simple(place) {
    const status = () => pick(0, 0, 0, 1, 3);
    if (chance(0.12)) return `both ${status()} ${some(0, 3, () => output(place)).join(' ')}`;
    const redirect = () => (chance(0.15) ? ` ${risky(place)}` : '');
    const command = pick(
      () => rarerCommand(place),
      () => rarerCommand(place),
      () => rarerCommand(place),
      () => `show ${words(place)}${redirect()}`,
      () => `show ${words(place, 1)}`,
      () => `echo ${pick('', '', '-n ', '-e ', '-ne ')}${words(place)}${redirect()}`,
      () => `echo "${pick('$?', '$? $X', '$Y $Z')}"`,
      () =>
        `${name()}${pick('=', '=', '+=')}${word(place)}${chance(0.2) ? ` ${name()}=${word(place)}` : ''}${redirect()}`,
      () =>
        pick('true', ':', 'false', `both ${status()}`, `: ${word(place)}`, '$EMPTY', '$COMMAND a', 'missing') +
        redirect(),
      () => pick(test(place), `[[ ${condition(place)} ]]`),
      () =>
        pick(
          () => `export ${name()}${pick('', `=${word(place)}`)}`,
          () => `${name()}=${word(place)} ${pick('printenv X Y', 'show "$X"', 'echo $Y')}`,
          () => `printenv ${name()}`,
          () => pick(`unset ${name()}`, `exit ${pick('', 0, 2, 300, '$?')}`, 'command -v nope', 'command -v both'),
          () => `set ${pick('+e', '+e', '-e', '+u', '-u', '+o pipefail', '-euo pipefail')}`,
          () => `cd ${pick('d', 'link', 'nope', '"$HOME"', '', '~/d', 'd/..', 'link/..', '-P link', 'a.txt')}`,
          () => pick('pwd', 'pwd -P', 'echo "$PWD"', '{ cd ~/d; cd -; }'),
        ),
      () =>
        pick(
          () => (place.isInWord ? 'cat b.txt' : document(place)),
          () => `cat <<< ${word(place)}`,
          () => `cat ${pick('', '< ')}${pick('a.txt', 'b.txt', 'nope')}`,
          () =>
            place.depth > 0
              ? `cat ${pick('', '< ')}<( ${commands(deeper(place, { isParallel: true, isHeard: true, isInWord: true }), 2)}) 2>/dev/null`
              : ':',
        ),
    );
    return place.isHeard ? `{ ${command}\n} 2>/dev/null` : command;
  }

  /** A later stage reads all its input first, so that no writer meets a closed pipe by chance. */
  function pipeline(place) {
    const joins = chance(0.2);
    const inner = deeper(place, { isParallel: true, isHeard: place.isHeard || joins });
    const first = pick(
      `{ ${commands(inner, 2)}}`,
      `both ${pick(0, 3)}`,
      pick('false', 'echo a', 'X=piped', 'exit 4', 'cd ~/d'),
    );
    const later = () => pick('sort', 'wc -l', 'tac', () => `{ Z=$(cat); ${commands(inner, 2)}}`);
    return `${first} ${joins ? '|&' : '|'} ${some(1, 2, later).join(pick(' | ', ' |\n'))}`;
  }

  function compound(place) {
    const outputs = chance(0.25) ? some(1, 2, () => output(place)) : [];
    const inner = deeper(place, { isHeard: place.isHeard || outputs.some((each) => /2>|&>/.test(each)) });
    const body = () => commands(inner, 3);
    const branch = () => `${commands(inner, 2)}then ${body()}`;
    const round = () => commands({ ...inner, isInLoop: true }, 3);
    const clause = () =>
      `${pick('', '(')}${pick('a*', '"$X"', '*', '?|??', '$STAR')}) ${body()}${pick(';;', ';;', ';&', ';;&')} `;
    const counter = `K${place.depth}`;
    const text = pick(
      () => `case ${pick('$X', '"$Y"', 'ab')} in ${some(1, 3, clause).join('')}esac`,
      () =>
        pick(
          () => `for ((${counter} = 0; ${counter} < 2; ${counter}++)); do ${round()}done`,
          () =>
            `{ ${counter}=0; ${pick(`while ((${counter}++ < 2))`, `until ((${counter}++ > 1))`)}; do ${round()}done; }`,
          () => `while read -r ${name()}; do ${round()}done <<< $'p q\\nr'`,
        ),
      () => `( ${body()})`,
      () => `{ ${body()}}`,
      () => `if ${some(1, 2, branch).join('elif ')}${chance(0.5) ? `else ${body()}` : ''}fi`,
      () =>
        `for ${name()} in ${inner.isHeard ? 'a "b c"' : words(deeper(inner, { depth: 0 })).replace(/\{1\.\.7\.\.3\}/g, 'n')}; do ${body()}done`,
    );
    return [text, ...outputs, ...(!inner.isHeard && chance(0.05) ? [risky(place)] : [])].join(' ');
  }

  function command(place) {
    const single = () =>
      place.depth > 0
        ? pick(
            () => simple(place),
            () => simple(place),
            () => simple(place),
            () => compound(place),
            () =>
              pick(
                () => compound(place),
                () => pipeline(place),
              ),
          )
        : simple(place);
    const negated = () => (chance(0.07) ? `! ${single()}` : single());
    return some(1, pick(1, 1, 3), negated).reduce(
      (left, right) => `${left} ${pick('&&', '||', '||', '&&\n')} ${right}`,
    );
  }

  function commands(place, most) {
    return some(1, most, () => command(place) + pick('; ', '\n', '\n', ' # a $comment; "here\n')).join('');
  }

  const top = { depth: pick(1, 2, 2), isHeard: false, isParallel: false };
  const start = pick('', '', 'set +e\n', 'set +eu\n');
  // Whoever calls it may compare its stderr, or run it beside others.
  const inFunction = commands({ depth: 0, isHeard: true, isParallel: true, isInFunction: true }, 3);
  const variables = `X=ab Y='a b' Z= N=1 M=2 R=X A=(p 'q r' '') I=(4 5); declare -A H=([k]=v); set -- one 't w o'`;
  return `${variables}\nf() { ${inFunction}}\n${start}${commands(top, 5)}echo "end $? \${X-} \${Y-}"\n`;
}

const SCRAPS = [
  ...list(
    'show show echo a b X Y= X=1 $X "$X" ${X} ${X:- ${X# ${X% ${ } { { } $( ( ) ) " " \' \' \\ \\\\ $ # * ? [ ] , = ! : - 1 2 é',
  ),
  ...list("; ; && || > >> < <<< 2>&1 >&2 if then else fi for in do done [[ ]] == =~ -n $' $? <<E E true false export"),
  ...list('` $(( )) (( + ${#X} ${X: ${X^ $@ "$@" $* A=( ${A[@]} @( case esac ;; f() printf read'),
  ...[' ', ' ', ' ', ' ', '\n', '\n', '\t', '\\\n', '\r', '; show ', '; show ', '\nE\n'],
];

/** Scraps of syntax in any order. With no slash and no dot among them, they can name no file outside the folder. */
export function randomScraps(seed) {
  const { pick, some } = randomFrom(seed);
  return (
    pick('show ', 'show ', 'show "', 'show ${X:+', 'show $(', '') +
    some(1, 8, () => pick(...SCRAPS) + pick('', '', ' ')).join('') +
    pick('', '', '"', '}', ')')
  );
}

export const randomFile = (seed) => randomScript(seed, true);
