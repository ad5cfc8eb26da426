import type { Late } from '../plan/late.ts';
import { quotePosix } from '../text/quote.ts';
import { GIVE_UP_TEMPLATE } from './failures.ts';
import { globCall } from './globs.ts';
import { CHOMP, DIE, LINES, need, TEXT, UNLESS_SIGPIPE, WAIT } from './prelude.ts';
import { quoteText } from './words.ts';

// bash that does just what late values do, their refusals and exit codes included.

/** A late value as a shell variable: what sets it, the word that uses it, and what follows the command. */
export interface Binding {
  readonly before: string;
  readonly word: string;
  readonly after?: string;
}

/** `source` is the script of its builder, or for a variable the word that has its value. `exit` runs if it fails. */
export function bind(
  late: Exclude<Late, { kind: 'joined' }>,
  name: string,
  source: string,
  prelude: Set<string>,
  entersLinks = true,
  exit = GIVE_UP_TEMPLATE,
): Binding {
  // Before version 4.4, bash takes an empty array for an unset variable under `set -u`.
  const items = (array: string): string => `\${${array}[@]+"\${${array}[@]}"}`;
  const [one, many, keepList] = [`"$${name}"`, items(name), `${name}=(${items('pw_list')})`];
  const capture = `${name}=$( { ( ${source} ) && echo :0 || echo :$?; } | LC_ALL=C tr '\\000' '\\377' ); pw_text ${one} || ${exit}`;
  switch (late.kind) {
    case 'output':
      prelude.add(DIE).add(TEXT).add(CHOMP);
      return { before: `${capture}; pw_chomp; ${name}=$pw_text`, word: one };
    case 'lines':
      prelude.add(DIE).add(TEXT).add(LINES);
      return { before: `${capture}; pw_lines; ${keepList}`, word: many };
    case 'file':
      // Earlier versions cannot wait for a process substitution, and so would miss its failure.
      need(prelude, 'bash 4.4 or later for fileOf', '[[ $BASH_VERSION != [1-3].* && $BASH_VERSION != 4.[0-3].* ]]');
      prelude.add(WAIT).add(UNLESS_SIGPIPE);
      return {
        before: `exec {${name}}< <( { ${source}; } </dev/null ); ${name}_pid=$!`,
        word: `/dev/fd/${one}`,
        after: `exec {${name}}<&-; pw_wait $${name}_pid || pw_unless_sigpipe || ${exit}`,
      };
    case 'glob': {
      prelude.add(DIE);
      const check = late.optional
        ? ''
        : `; ((\${#pw_list[@]})) || pw_die 1 ${quoteText(`Nothing matches ${late.pattern}`)} || ${exit}`;
      return { before: `${globCall(late, entersLinks, prelude)} || ${exit}${check}; ${keepList}`, word: many };
    }
    case 'env': {
      prelude.add(DIE);
      const otherwise =
        late.fallback === undefined
          ? `pw_die 1 ${quotePosix(`${late.name} is not set`)} || ${exit}`
          : `${name}=${quoteText(late.fallback, quotePosix)}`;
      return { before: `${name}=${source}; [ -n ${one} ] || ${otherwise}`, word: one };
    }
  }
}
