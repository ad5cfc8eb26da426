import type * as Bash from 'unbash';
import type { Node, Word } from '../tree/tree.ts';
import { Draft } from './draft.ts';
import { type Quoting, readLiteral } from './literals.ts';
import type { Source } from './source.ts';
import { readVariable } from './variables.ts';

/** Anything with a place in the text that may have parts. */
type Span = Pick<Bash.Word, 'pos' | 'end' | 'parts'>;

const UNSUPPORTED = {
  ArithmeticExpansion: 'arithmetic is not supported. Work it out in JavaScript, and interpolate it',
  ExtendedGlob: 'extended patterns are not supported. Write ${glob(pattern)}',
  LocaleString: '$"…" is not supported. Leave out the $',
};

/** Turns the parser's words into ours. */
export class WordReader {
  readonly source: Source;
  readonly #readScript: (script: Bash.ParsedScript) => Node;

  constructor(source: Source, readScript: (script: Bash.ParsedScript) => Node) {
    this.source = source;
    this.#readScript = readScript;
  }

  /** Where braces make several words. `slot` is what a value may be if it is the whole word. */
  many(word: Bash.Word, slot: 'words' | 'text' = 'words'): Word[] {
    const words = this.#draft(word, 'none').toWords();
    const index = /^\uFDD0(\d+)\uFDD1$/.exec(word.text)?.[1];
    if (index !== undefined) this.source.slots[Number(index)] = slot;
    return words;
  }

  one(word: Bash.Word): Word {
    return this.#draft(word, 'none').toArgument();
  }

  assigned(word: Bash.Word): Word {
    return this.#draft(word, 'none').toWord('assigned');
  }

  exported(word: Bash.Word): Word {
    return this.#draft(word, 'none').toExported();
  }

  regex(word: Bash.Word): Word {
    if (word.text.startsWith('#')) this.source.refuse(word.pos, 'this # would start a comment. Write \\#');
    return this.#draft(word, 'loose').toWord('word');
  }

  document(body: Bash.HereDocBody, { isLiteral, stripsTabs }: { isLiteral: boolean; stripsTabs: boolean }): Word {
    if (!isLiteral) return this.#draft(body, stripsTabs ? 'indented document' : 'document').toWord();
    const draft = new Draft(this.source, body.pos);
    draft.addText(stripsTabs ? body.text.replace(/(?<=^|\n)\t+/g, '') : body.text, true);
    return draft.toWord();
  }

  #draft(span: Span, quoting: Quoting): Draft {
    const draft = new Draft(this.source, span.pos);
    this.#read(span, quoting, draft);
    return draft;
  }

  /** Only quotes and expansions are taken from the parser. The text between them is read here. */
  #read({ pos, end, parts }: Span, quoting: Quoting, draft: Draft): void {
    let at = pos;
    for (const part of quotesAndExpansions(parts)) {
      readLiteral(this.source, at, part.pos, quoting, draft);
      if (quoting === 'indented document' && part.text.includes('\n'))
        this.source.refuse(part.pos, 'after <<-, an expansion must stand on one line');
      this.#readPart(part, quoting, draft);
      at = part.end;
    }
    readLiteral(this.source, at, end, quoting, draft);
  }

  #readPart(part: Special, quoting: Quoting, draft: Draft): void {
    const { source } = this;
    const isQuoted = quoting !== 'none' && quoting !== 'loose';
    const refuse: (problem: string) => never = (problem) => source.refuse(part.pos, problem);
    const closedBy = (char: string): void => {
      if (part.text.length < 2 || !part.text.endsWith(char)) refuse(`this is not valid bash: ${char} is missing`);
    };
    switch (part.type) {
      case 'SingleQuoted':
      case 'AnsiCQuoted':
        closedBy("'");
        if (isQuoted) refuse('single quotes are not supported here. Use double quotes');
        if (
          part.type === 'AnsiCQuoted' &&
          /\\([c0-7]|x(?![1-7][\da-f])|u0000)/i.test(part.text.replace(/\\(\\|0[1-7][0-7]|1[0-7]{2})/g, ''))
        )
          refuse("in $'…', write ASCII as \\x1b or \\033, and other characters as they are");
        if (part.type === 'AnsiCQuoted' && (/\\(u|U)/.test(part.text) ? /[\0\uFDD0-\uFDD3]/ : /\0/).test(part.value))
          refuse("in $'…', write characters other than ASCII as they are");
        // The parser joins the lines here, and bash does not.
        if (part.type === 'AnsiCQuoted' && part.text.includes('\\\n'))
          refuse("in $'…', a line cannot end in a backslash");
        draft.addText(part.value, true);
        break;
      case 'DoubleQuoted':
        closedBy('"');
        draft.addText('', true);
        this.#read({ ...part, pos: part.pos + 1, end: part.end - 1 }, isQuoted ? 'nested' : 'double', draft);
        break;
      case 'SimpleExpansion':
      case 'ParameterExpansion': {
        if (part.type === 'ParameterExpansion') closedBy('}');
        const readOperand = (operand: Bash.Word, isPattern: boolean): Word =>
          source.nested(operand.pos, () =>
            isQuoted && !isPattern
              ? this.#draft(operand, 'operand').toWord()
              : this.#draft(operand, 'loose').toOperand(),
          );
        const variable = readVariable(part, isQuoted, source, readOperand);
        draft.add(variable, part.type === 'SimpleExpansion' && !isQuoted && variable.name !== '?');
        break;
      }
      case 'CommandExpansion':
      case 'ProcessSubstitution': {
        if (part.text.startsWith('`')) refuse('backticks are not supported. Write $( )');
        if (part.text.startsWith('>')) refuse('>( ) is not supported. Use a pipe, or withStreams() and a tee');
        if (!part.script || part.text[1] !== '(') refuse('this is not supported. Write $( )');
        closedBy(')');
        const body = markCopy(this.#readScript(part.script));
        draft.add(part.type === 'CommandExpansion' ? { kind: 'output', body, isQuoted } : { kind: 'file', body });
        break;
      }
      default:
        refuse(UNSUPPORTED[part.type]);
    }
  }
}

function markCopy(body: Node): Node {
  if (body.kind !== 'simple' || body.words.length + body.assignments.length > 0) return body;
  return { ...body, copiesInput: body.redirections.length === 1 && body.redirections[0]!.kind === 'read' };
}

type Special = Exclude<Bash.WordPart, { type: 'Literal' | 'Glob' | 'BraceExpansion' }>;

function quotesAndExpansions(parts: readonly Bash.WordPart[] = []): Special[] {
  return parts.flatMap((part) => {
    if (part.type === 'Glob' || part.type === 'BraceExpansion') return quotesAndExpansions(part.parts);
    return part.type === 'Literal' ? [] : [part];
  });
}
