import { type LateText, type Plan, quote } from '@pipewright/core/internal';
import { type Binding, bind, tempDirStandIn, type WriteMember } from '@pipewright/core/sh';
import { ECHO_FLAGS, NUMBER_TEST } from '../tree/names.ts';
import { literalOf, type Node, type NodeOf, type Part, type Word } from '../tree/tree.ts';
import { builderOf, textsAt, type Values } from '../tree/values.ts';
import { partsIn } from '../tree/walk.ts';
import { Printer } from './printer.ts';

/** bash's own `echo` would take a value such as `-n` for a flag. */
const ECHO_TEXT = `echo_text() { local format=$1; shift; printf "$format" "$*"; }`;
/** In `[[ ]]`, bash evaluates the operands of `-eq`, and runs a `$( )` that it finds in one. */
const INTEGER = `integer() { [[ $1 =~ ^[[:space:]]*([-+]?[0-9]+)?[[:space:]]*$ ]] && printf %s "$1" || printf %s '('; }`;

const OPERATOR = /^([!()<>]|[!=]?=|-[a-zA-Z]{1,2})$/;

/** The arguments of a bash that does what the template does. Values are passed as `$1` and so on, and never as script. */
export function bashArguments(root: Node, given: Values, write: WriteMember, outerPrelude: Set<string>): string[] {
  const printer = new ScriptPrinter(given, write);
  const body = printer.command(root);
  // Descriptors that stand for the script's own streams must be saved before anything redirects them.
  const helpers = [...printer.prelude].filter((line) => !line.startsWith('exec ') && !line.startsWith('set '));
  for (const line of printer.prelude) if (line.startsWith('exec ')) outerPrelude.add(line);
  const script = [...helpers, body].join('; ');
  // After `set +e`, `bash -c` ends with 127 at an unset variable, where a file or a subshell ends with 1.
  return ['-euo', 'pipefail', '-c', /\bset /.test(body) ? `( ${script} )` : script, 'sh', ...printer.args];
}

class ScriptPrinter extends Printer {
  readonly args: string[] = [];
  readonly prelude = new Set<string>();
  readonly #given: Values;
  readonly #write: WriteMember;
  /** The late values of the command that is being written. */
  #bindings: Binding[] = [];
  #lates = 0;

  constructor(given: Values, write: WriteMember) {
    super();
    this.#given = given;
    this.#write = write;
  }

  hide(text: string): string {
    return text;
  }

  part(part: Part): string | undefined {
    if (part.kind !== 'value') return undefined;
    return textsAt(this.#given, part.index)
      .map((text) => this.#text(text))
      .join(' ');
  }

  override command(node: Node): string {
    const outer = this.#bindings;
    this.#bindings = [];
    const text = super.command(node);
    const bindings = this.#bindings;
    this.#bindings = outer;
    if (bindings.length === 0) return text;
    const steps = [...bindings.map(({ before }) => this.#withTempDirs(before)), text].join('; ');
    const afterwards = bindings.flatMap(({ after }) => after ?? []);
    if (afterwards.length === 0) return `{ ${steps}; }`;
    return `( ${steps}; status=$?; ${afterwards.join('; ')}; exit $status )`;
  }

  protected member(node: NodeOf<'simple'>): string | undefined {
    const builder = builderOf(this.#given, node);
    return builder && this.#subshell(builder);
  }

  protected override words(words: readonly Word[]): string {
    if (/^(test|\[)$/.test(literalOf(words[0]) ?? '')) this.#checkTest(words);
    if (literalOf(words[0]) !== 'echo') return super.words(words);
    const first = words.findIndex((word, index) => index > 0 && !ECHO_FLAGS.test(literalOf(word) ?? ''));
    if (first < 0 || !words[first]!.some(({ kind }) => kind === 'value')) return super.words(words);
    const flags = words.slice(1, first).map(literalOf).join('');
    this.prelude.add(ECHO_TEXT);
    const format = `${/e[^E]*$/.test(flags) ? '%b' : '%s'}${flags.includes('n') ? '' : '\\n'}`;
    return `echo_text '${format}' ${super.words(words.slice(first))}`;
  }

  protected override operand(word: Word, operator: string): string {
    if (!NUMBER_TEST.test(operator) || literalOf(word) !== undefined) return super.operand(word, operator);
    const isCount = (part: Part): boolean =>
      part.kind === 'variable' && (part.name === '?' || part.operator === 'length');
    if (partsIn(word).every(isCount)) return this.word(word);
    this.prelude.add(INTEGER);
    const quoted = word.map((part) => ('isQuoted' in part ? { ...part, isQuoted: true } : part));
    return `"$(integer ${this.word(quoted)})"`;
  }

  /** bash's own `test` tells operators from values by their places, which is certain only in its shortest forms. */
  #checkTest([name, ...rest]: readonly Word[]): void {
    const all = literalOf(name) === '[' ? rest.slice(0, -1) : rest;
    const args = literalOf(all[0]) === '!' ? all.slice(1) : all;
    if (args.length < 2 || (args.length <= 3 && literalOf(args.at(-2)) !== undefined)) return;
    const mayBeOperator = (part: Part): boolean =>
      part.kind === 'value' &&
      textsAt(this.#given, part.index).some((text) => typeof text !== 'string' || OPERATOR.test(text));
    if (args.flatMap(partsIn).some(mayBeOperator))
      throw new TypeError(
        'sh: in this test, bash could take a value for an operator. Write [[ … ]], or join short tests with && and ||',
      );
  }

  #text(text: LateText): string {
    if (typeof text === 'string') return `"\${${this.args.push(text)}}"`;
    if (text.kind === 'joined') return text.parts.map((part) => this.#text(part)).join('');
    const source = 'plan' in text ? this.#subshell(text.plan) : text.kind === 'env' ? variable(text.name) : '';
    const binding = bind(text, `sh_late${++this.#lates}`, source, this.prelude);
    this.#bindings.push(binding);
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
    return [...outer.map((name) => `${name}=${this.#text(tempDirStandIn(name))}`), script].join('; ');
  }
}

function variable(name: string): string {
  return `"$(printenv -- ${quote(name)} || :)"`;
}
