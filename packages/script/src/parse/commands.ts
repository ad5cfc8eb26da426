import type * as Bash from 'unbash';
import { USE_SHELL } from '../tree/names.ts';
import type { Node } from '../tree/tree.ts';
import { readCondition } from './conditions.ts';
import { readRedirections } from './redirections.ts';
import { checkVariable, readSimple } from './simple-command.ts';
import type { Source } from './source.ts';
import { WordReader } from './words.ts';

const UNSUPPORTED = {
  While: '`while` and `until` are not supported. Write the loop in JavaScript, or use withRetry()',
  Case: '`case` is not supported. Write `if [[ $x == pattern ]]`, or a switch in JavaScript',
  Function: 'functions are not supported. Write a JavaScript function that returns sh`…`, and interpolate its call',
  ArithmeticFor: 'arithmetic is not supported. Write `for i in {1..9}`, or a loop in JavaScript',
  ArithmeticCommand: 'arithmetic is not supported. Write `[ "$a" -lt "$b" ]`, or work it out in JavaScript',
  Select: "`select` is not supported. Use prompt(), from 'pipewright/streams'",
  Coproc: '`coproc` is not supported. Use start(), with liveIn and liveOut',
};

/** Turns the parser's commands into ours, and refuses those outside the subset. */
export class CommandReader {
  readonly #source: Source;
  readonly #words: WordReader;

  constructor(source: Source) {
    this.#source = source;
    this.#words = new WordReader(source, (script) => this.script(script));
  }

  script({ errors, commands, pos }: Bash.ParsedScript): Node {
    const [error] = errors ?? [];
    if (error) this.#source.refuse(error.pos, `this is not valid bash: ${error.message}`);
    return this.#list(commands, pos);
  }

  #list(statements: readonly Bash.Statement[], position: number): Node {
    const nodes = this.#source.nested(position, () =>
      statements.map(({ command, background, end }) => {
        if (background) this.#source.refuse(end - 1, '`&` is not supported. Use FanOut(a, b), Using() or start()');
        return this.#command(command);
      }),
    );
    return nodes.length === 1 ? nodes[0]! : { kind: 'list', nodes, line: this.#source.lineAt(position) };
  }

  #body({ commands, pos }: Bash.CompoundList): Node {
    if (commands.length === 0) this.#source.refuse(pos, 'this is not valid bash: a command is missing');
    return this.#list(commands, pos);
  }

  #command(node: Bash.PipelineNode | Bash.AndOr): Node {
    const [source, words] = [this.#source, this.#words];
    const line = source.lineAt(node.pos);
    switch (node.type) {
      case 'Command':
        return readSimple(node, words);
      case 'Pipeline':
        return this.#pipeline(node, line);
      case 'AndOr':
        return {
          kind: 'chain',
          line,
          nodes: node.commands.map((each) => this.#command(each)),
          operators: node.operators,
        };
      case 'Subshell': {
        const body = this.#body(node.body);
        // There, bash applies `set -e` within the negated command, and then turns that exit into success.
        if (body.kind === 'not' && isCompound(body.body))
          source.refuse(node.pos, '( ! … ) is supported only around plain commands. Write ! ( … )');
        return { kind: 'subshell', line, body };
      }
      case 'BraceGroup':
        return { kind: 'group', line, body: this.#body(node.body) };
      case 'TestCommand':
        return { kind: 'condition', line, condition: readCondition(node.expression, words) };
      case 'Redirected': {
        const body = this.#command(node.command);
        return { kind: 'redirected', line, body, redirections: readRedirections(node.redirects, words) };
      }
      case 'If': {
        const branches = [node, ...node.elif].map((each) => ({
          test: this.#body(each.clause),
          body: this.#body(each.then),
        }));
        return { kind: 'if', line, branches, otherwise: node.else && this.#body(node.else) };
      }
      case 'For': {
        const list = node.wordlist ?? source.refuse(node.pos, '`for` needs `in`, as a template has no arguments');
        const name = checkVariable(node.name.text, node.name.pos, source);
        return {
          kind: 'for',
          line,
          name,
          words: list.flatMap((word) => words.many(word)),
          body: this.#body(node.body),
        };
      }
      default:
        return source.refuse(node.pos, UNSUPPORTED[node.type] ?? `this is not supported. ${USE_SHELL}`);
    }
  }

  #pipeline({ prefixes, commands, operators, pos }: Bash.Pipeline, line: number): Node {
    const timed = prefixes.find(({ type }) => type === 'Time');
    if (timed) this.#source.refuse(timed.pos, "`time` is not supported. A run's result has durationMs");
    if (prefixes.length > 1 || commands.length === 0) this.#source.refuse(pos, '`!` needs a command right after it');
    const nodes = commands.map((command, index) => {
      const stage = this.#command(command);
      return operators[index] === '|&' ? withJoinedOutputs(stage) : stage;
    });
    const body: Node = nodes.length === 1 ? nodes[0]! : { kind: 'pipeline', line, nodes };
    return prefixes.length > 0 ? { kind: 'not', line, body } : body;
  }
}

function isCompound(node: Node): boolean {
  return node.kind === 'pipeline' ? node.nodes.some(isCompound) : node.kind !== 'simple' && node.kind !== 'condition';
}

function withJoinedOutputs(node: Node): Node {
  const join = { kind: 'join', fd: 2 } as const;
  if ('redirections' in node) return { ...node, redirections: [...node.redirections, join] };
  return { kind: 'redirected', line: node.line, body: node, redirections: [join] };
}
