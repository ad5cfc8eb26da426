// A template as a call of bash. Its text stays as it is written, and each value becomes a variable.

import { type LateText, type Plan, quote } from '@pipewright/core/internal';
import { type Binding, bind, tempDirStandIn, type WriteMember } from '@pipewright/core/sh';
import { ECHO_FLAGS } from '../tree/names.ts';
import type { Edit } from '../tree/source.ts';
import { literalOf, type Node, type NodeOf, nameOf, type Part, type PartOf, type Redirection } from '../tree/tree.ts';
import { builderAt, textsAt, type Values } from '../tree/values.ts';
import { nodesIn, partsIn, partsOwnedBy } from '../tree/walk.ts';
import { guardValues } from './guards.ts';

/** bash's own `echo` would take a value such as `-n` for a flag. */
const ECHO_TEXT = `echo_text() { local IFS=' ' format=$1; shift; printf "$format" "$*"; }`;

/** The arguments of a bash that does what the template does. Values are passed as `$1` and so on, and never as script. */
export function bashArguments(root: Node, given: Values, write: WriteMember, outerPrelude: Set<string>): string[] {
  const writer = new ScriptWriter(given, write);
  const body = writer.script(root);
  // Descriptors that stand for the script's own streams must be saved before anything redirects them.
  const helpers = [...writer.prelude].filter((line) => !line.startsWith('exec ') && !line.startsWith('set '));
  for (const line of writer.prelude) if (line.startsWith('exec ')) outerPrelude.add(line);
  // A function has arguments of its own, so the values move into variables.
  const values =
    writer.args.length > 0 ? [`${writer.args.map((_, at) => `sh_${at + 1}=\${${at + 1}}`).join(' ')}; set --`] : [];
  const script = [...helpers, ...values, body].join('; ');
  // After `set +e`, `bash -c` ends with 127 at an unset variable, where a file or a subshell ends with 1.
  const wrapped = /\bset /.test(body) && !/\bshopt /.test(body) ? `( ${script}\n)` : script;
  return ['-euo', 'pipefail', '-c', wrapped, 'sh', ...writer.args];
}

class ScriptWriter {
  readonly args: string[] = [];
  readonly prelude = new Set<string>();
  readonly #given: Values;
  readonly #write: WriteMember;
  readonly #edits: Edit[] = [];
  #lates = 0;

  constructor(given: Values, write: WriteMember) {
    this.#given = given;
    this.#write = write;
  }

  script(root: Node): string {
    const { source } = root;
    const nodes = nodesIn(root).filter((node) => node.source === source);
    const bindings = new Map<Node, Binding[]>();
    for (const part of partsOwnedBy(root)) {
      if (part.kind !== 'value') continue;
      const own: Binding[] = [];
      this.#edits.push({ start: part.start, end: part.end, text: this.#value(part, own) });
      // The innermost command that holds a late value works it out.
      const owner = own.length > 0 && nodes.findLast((node) => partsIn(node).includes(part))!;
      if (owner) bindings.set(owner, [...(bindings.get(owner) ?? []), ...own]);
    }
    for (const node of nodes) {
      if (bindings.has(node)) this.#bindAround(node, bindings.get(node)!);
      if (node.kind === 'simple' && nameOf(node) === 'echo') this.#echo(node);
      else if (node.kind === 'simple') this.#endFlags(node);
      for (const redirection of 'redirections' in node ? node.redirections : []) this.#document(node, redirection);
    }
    this.#edits.push(...guardValues(root, this.#given, this.prelude));
    return source.edited({ start: root.start, end: source.text.replace(/\n[ \t]*$/, '').length }, this.#edits);
  }

  #value({ index, quoting }: PartOf<'value'>, bindings: Binding[]): string {
    const builder = builderAt(this.#given, index);
    // The blank keeps `$(` and the subshell's own bracket from being read as arithmetic.
    if (builder) return ` ${this.#subshell(builder)}`;
    const words = textsAt(this.#given, index)
      .map((text) => this.#text(text, bindings))
      .join(' ');
    if (quoting === 'none') return words;
    if (quoting === 'single' || quoting === 'ansi') return `'${words}${quoting === 'ansi' ? "$'" : "'"}`;
    // A here-document has no quotes to step out of.
    return words.replace(/"\$(\w+)"/g, '$${$1}').replace(/"(\$\{\w+\})"/g, '$1');
  }

  #bindAround({ start, end }: Node, bindings: readonly Binding[]): void {
    const before = bindings.map((binding) => `${this.#withTempDirs(binding.before)}; `).join('');
    const afterwards = bindings.flatMap(({ after }) => after ?? []);
    const [open, close] =
      afterwards.length === 0 ? ['{ ', '; }'] : ['( ', `; status=$?; ${afterwards.join('; ')}; exit $status )`];
    this.#edits.push({ start, end: start, text: open + before }, { start: end, end, text: close });
  }

  #echo({ words }: NodeOf<'simple'>): void {
    const first = words.findIndex((word, index) => index > 0 && !ECHO_FLAGS.test(literalOf(word) ?? ''));
    const isValue = (part: Part): boolean =>
      part.kind === 'value' || (part.kind === 'double' && part.parts.some(isValue));
    if (first < 0 || !words[first]!.parts.some(isValue)) return;
    const flags = words.slice(1, first).map(literalOf).join('');
    const format = `${/e[^E]*$/.test(flags) ? '%b' : '%s'}${flags.includes('n') ? '' : '\\n'}`;
    this.prelude.add(ECHO_TEXT);
    for (const [index, { start, end }] of words.slice(0, first).entries())
      this.#edits.push({ start, end, text: index === 0 ? `echo_text '${format}'` : '' });
  }

  /** bash's built-ins would take a value that starts with a dash for a flag. */
  #endFlags(node: NodeOf<'simple'>): void {
    const name = nameOf(node) ?? '';
    if (!/^(cd|pushd|printf|set|source|\.|type|command|hash|exec)$/.test(name)) return;
    const word = node.words.slice(1).find((each) => !/^[-+]./.test(literalOf(each) ?? '') || literalOf(each) === '--');
    const [first] = partsIn(word ?? []).filter((part) => part.kind !== 'double');
    const [text] =
      first?.kind === 'value' && !builderAt(this.#given, first.index) ? textsAt(this.#given, first.index) : [];
    if (typeof text !== 'string' || !/^[-+]/.test(text)) return;
    this.#edits.push({ start: word!.start, end: word!.start, text: name === 'cd' || name === 'pushd' ? './' : '-- ' });
  }

  /** bash expands nothing in a quoted here-document. One with a value loses its quotes, and its text is escaped instead. */
  #document({ source }: Node, { word, document }: Redirection): void {
    if (!document?.isQuoted || !word.parts.some(({ kind }) => kind === 'value')) return;
    this.#edits.push(
      { ...document.mark, text: 'SH_DOCUMENT_END' },
      {
        start: word.end,
        end: document.end,
        text: `SH_DOCUMENT_END${source.text[document.end - 1] === '\n' ? '\n' : ''}`,
      },
    );
    for (const { 0: char, index } of source.text.slice(word.start, word.end).matchAll(/[$`\\]|SH_DOCUMENT_END/g))
      this.#edits.push({
        start: word.start + index,
        end: word.start + index,
        text: char.length > 1 ? '${-:0:0}' : '\\',
      });
  }

  #text(text: LateText, bindings: Binding[]): string {
    if (typeof text === 'string') return `"\${sh_${this.args.push(text)}}"`;
    if (text.kind === 'joined') return text.parts.map((part) => this.#text(part, bindings)).join('');
    const source = 'plan' in text ? this.#subshell(text.plan) : text.kind === 'env' ? variable(text.name) : '';
    const binding = bind(text, `sh_late${++this.#lates}`, source, this.prelude);
    bindings.push(binding);
    return binding.word;
  }

  /** A builder's script is written for a bash without -e and -u. */
  #subshell(builder: Plan): string {
    return `( set +eu -o pipefail; ${this.#withTempDirs(this.#write(builder, this.prelude))} )`;
  }

  /** The folder of a TempDir around the template is in a variable of the outer script, which this bash cannot see. */
  #withTempDirs(script: string): string {
    const names = new Set(script.match(/(?<="\$)temp\d*(?=")/g));
    const outer = [...names].filter((name) => !script.includes(`${name}=`));
    return [...outer.map((name) => `${name}=${this.#text(tempDirStandIn(name), [])}`), script].join('; ');
  }
}

function variable(name: string): string {
  return `"$(printenv -- ${quote(name)} || :)"`;
}
