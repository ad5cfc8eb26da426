import type { Draft } from './draft.ts';
import type { Source } from './source.ts';

/**
 * What stands around a piece of text:
 * - `loose`: no quotes, but spaces and operators are text, as in `${X:-a b}` and after `=~`
 * - `operand`: the `a` of `"${X:-a}"`, and `nested`: that of `"${X:-"a"}"`
 */
export type Quoting = 'none' | 'loose' | 'double' | 'operand' | 'nested' | 'document' | 'indented document';

/** The characters that a backslash escapes. Without quotes, it escapes any. */
const ESCAPED: Partial<Record<Quoting, string>> = {
  double: '$`"\\',
  operand: '$`"\\}',
  nested: '$`"\\',
  document: '$`\\',
  'indented document': '$`\\',
};

/** The parser recovers from mistakes. Syntax that it passed over as text must not be taken for text by us. */
const EXPANSION = /`|\$[\w{([@*#?$!-]/;
const STRAY: Record<Quoting, RegExp | undefined> = {
  none: /['"\s|&;()<>](?<![^\0-\x7f]|[\r\f\v])/,
  loose: /['"]|[<>]\(/,
  double: /"/,
  operand: /"|\$'/,
  nested: /"/,
  document: undefined,
  'indented document': undefined,
};

/** Adds the text from `start` to `end`, which has no quotes or expansions in it. */
export function readLiteral(source: Source, start: number, end: number, quoting: Quoting, draft: Draft): void {
  const escaped = ESCAPED[quoting];
  for (const match of source.text.slice(start, end).matchAll(/\\(\uFDD0\d+\uFDD1|.)?|[^\\]+/gsu)) {
    const [text, next = ''] = match;
    const position = start + match.index;
    if (!text.startsWith('\\')) {
      const stray = [EXPANSION, STRAY[quoting]].map((each) => each?.exec(text)).find(Boolean);
      if (stray)
        source.refuse(
          position + stray.index,
          `${stray[0].trim() || 'a space'} is not supported here. Quote or escape it`,
        );
      draft.addText(
        quoting === 'indented document' ? withoutTabs(text, source, position) : text,
        escaped !== undefined,
      );
    } else if (next === '\n') {
      // bash joins the lines first, and would then find an expansion that the parser has not.
      if (source.text[position - 1] === '$') source.refuse(position, 'a line cannot be continued right after $');
    } else if (position === source.text.length - 1) source.refuse(position, 'nothing follows this backslash');
    else if (next && (escaped?.includes(next) ?? true)) draft.addText(next, true);
    else if (quoting === 'nested') source.refuse(position, 'bash would drop this backslash. Write \\\\ to keep it');
    else draft.addText(text, true);
  }
}

function withoutTabs(text: string, source: Source, position: number): string {
  const before = source.text.slice(Math.max(position - 2, 0), position);
  const startsLine = before.endsWith('\n') && before !== '\\\n';
  return (startsLine ? text.replace(/^\t+/, '') : text).replace(/\n\t+/g, '\n');
}
