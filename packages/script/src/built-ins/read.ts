import { isWindows } from '@pipewright/core/internal';
import { isBlank, USUAL_IFS } from '../expand/split.ts';
import { assign, assignList, referenceTo } from '../expand/variables.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import { write } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import { asCharacters, characterSize, decode, encode } from '../text/bytes.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import { countIn, descriptorIn, isInputUnknown, ShellInput, TimeUp } from './input.ts';
import { type Invocation, notAName } from './invocation.ts';
import { withoutModes } from './terminal.ts';

/** As if SIGALRM had ended it. */
const TIMED_OUT = 142;
/** `read -t 0` gives input that is on its way this long to arrive. */
const GLANCE_SECONDS = 0.02;

/** What has been read so far. A NUL, which is dropped from the input, stands before each character that was escaped. */
interface Line {
  text: string;
}

interface Reading {
  readonly until: number;
  readonly isRaw: boolean;
  readonly count: number | undefined;
}

export function* read(call: Invocation): Steps<number> {
  const { shell } = call;
  const flags = call.flags('a:d:ei:n:N:p:rst:u:');
  const descriptor = descriptorIn(flags);
  const timeout = flags.get('t');
  if (timeout !== undefined && !/^(\d+\.?\d*|\.\d+|)$/.test(timeout))
    throw new Mistake(`${timeout}: invalid timeout specification`);
  const array = flags.get('a');
  if (array !== undefined && !VARIABLE_NAME.test(array)) throw notAName(array);
  if (call.args.length > 0 && !referenceTo(shell, call.args[0]!, call.isLiteral(0))) throw notAName(call.args[0]!);
  const delimiter = flags.get('d');
  const until = flags.has('N') ? -1 : delimiter === undefined ? 0x0a : (encode(delimiter)[0] ?? 0);
  const reading = { until, isRaw: flags.has('r'), count: countIn(flags, 'N') ?? countIn(flags, 'n') };
  const isGlance = timeout !== undefined && Number(timeout) === 0;

  const line = { text: '' };
  let status = UNKNOWN_STATUS;
  if (!isInputUnknown(shell, descriptor)) {
    const input = new ShellInput(
      shell,
      descriptor,
      isGlance ? GLANCE_SECONDS : timeout === undefined ? undefined : Number(timeout),
    );
    try {
      if (isGlance) yield* input.take(-1, 0);
      status = isGlance
        ? 0
        : yield* atTerminal(
            call,
            descriptor,
            flags,
            line,
            (reading.count === undefined ? readLine : readCounted)(input, reading, line, shell),
          );
    } catch (thrown) {
      if (!(thrown instanceof TimeUp)) throw thrown;
      status = isGlance ? 1 : TIMED_OUT;
    } finally {
      input.close();
    }
  }
  if (!isGlance)
    store(
      call,
      status === UNKNOWN_STATUS ? undefined : line.text,
      array,
      flags.has('N') ? '' : (shell.setting('IFS') ?? USUAL_IFS),
    );
  return status > 0
    ? shell.failWith(status, status === TIMED_OUT ? 'the time is up' : 'the input has ended', true)
    : status;
}

/** Only a terminal gets a prompt, and has its echo or its line editing turned off. */
function* atTerminal(
  { shell }: Invocation,
  descriptor: number,
  flags: ReadonlyMap<string, string>,
  line: Line,
  steps: Steps<number>,
): Steps<number> {
  const channel = shell.descriptors.get(descriptor)!;
  if (flags.has('e') && flags.get('i') && channel.isTerminal)
    throw new Refusal('`read -e -i` on a terminal', 'Show the default in the prompt, and use ${answer:-default}');
  const modes = [
    ...(flags.has('s') ? ['echo'] : []),
    ...(flags.has('n') || flags.has('N') || flags.has('d') ? ['icanon'] : []),
  ];
  if ((modes.length === 0 && !flags.has('p')) || !channel.isTerminal) return yield* steps;
  const prompted = function* (): Steps<number> {
    if (flags.get('p')) yield* write(shell, 2, flags.get('p')!);
    return yield* steps;
  };
  const status = yield* modes.length > 0 ? withoutModes(shell, channel, modes, prompted()) : prompted();
  if (flags.has('s') && line.text.length > 1) shell.run.scope.job.secrets.notice([line.text]);
  return status;
}

function* readLine(input: ShellInput, { until, isRaw }: Reading, line: Line): Steps<number> {
  const delimiter = String.fromCharCode(until);
  for (;;) {
    const bytes = yield* input.takeAll(until);
    const isWhole = bytes.at(-1) === until;
    let text = decode(isWhole ? bytes.subarray(0, -1) : bytes);
    if (text.includes('\0')) text = text.replaceAll('\0', '');
    if (isWindows && isWhole && delimiter === '\n') text = text.replace(/\r$/, '');
    let goesOn = false;
    if (!isRaw && text.includes('\\')) {
      text = text.replace(/\\(.|$)/gsu, (_, char: string) => {
        goesOn = char === '' && isWhole;
        const escaped = goesOn ? delimiter : char;
        return /^[\n\0]?$/.test(escaped) ? '' : `\0${escaped}`;
      });
    }
    line.text += text;
    if (!goesOn) return Number(!isWhole);
  }
}

function* readCounted(
  input: ShellInput,
  { until, isRaw, count }: Reading,
  line: Line,
  { countsBytes }: Shell,
): Steps<number> {
  for (let [left, isEscaped] = [count!, false]; left > 0; ) {
    let bytes = yield* input.take(until, 1);
    if (!bytes) return 1;
    if (bytes[0] === until && !isEscaped) break;
    for (let more = countsBytes ? 0 : characterSize(bytes[0]!) - 1; more > 0; more--)
      bytes = Buffer.concat([bytes, (yield* input.take(-1, 1)) ?? Buffer.alloc(0)]);
    const char = decode(bytes);
    const escapes: boolean = !isRaw && !isEscaped && char === '\\';
    if (!escapes && char !== '\0' && !(isEscaped && char === '\n')) {
      line.text += isEscaped ? `\0${char}` : char;
      left--;
    }
    isEscaped = escapes;
  }
  return 0;
}

/** The last name gets the rest of the line. With no text, a dry run does not know any of them. */
function store(call: Invocation, text: string | undefined, array: string | undefined, ifs: string): void {
  const { shell, args } = call;
  const words = text === undefined ? undefined : new Words(text, ifs);
  if (array !== undefined) return void assignList(shell, array, words?.all() ?? [UNKNOWN]);
  if (args.length === 0)
    return void assign(shell, { name: 'REPLY' }, text === undefined ? UNKNOWN : asCharacters(unescaped(text)));
  for (const [index, name] of args.entries()) {
    const reference = referenceTo(shell, name, call.isLiteral(index));
    if (!reference) throw notAName(name);
    assign(shell, reference, !words ? UNKNOWN : index < args.length - 1 ? words.next() : words.rest());
  }
}

function unescaped(text: string): string {
  return text.includes('\0') ? text.replaceAll('\0', '') : text;
}

class Words {
  readonly #text: string;
  readonly #ifs: string;
  #at = 0;

  constructor(text: string, ifs: string) {
    this.#text = text;
    this.#ifs = ifs;
    this.#skipBlanks();
  }

  all(): string[] {
    const words: string[] = [];
    while (this.#at < this.#text.length) words.push(this.next());
    return words;
  }

  next(): string {
    const text = this.#text;
    const start = this.#at;
    while (this.#at < text.length && !this.#ifs.includes(text[this.#at]!)) this.#at += text[this.#at] === '\0' ? 2 : 1;
    const word = text.slice(start, this.#at);
    this.#skipBlanks();
    if (this.#at < text.length && this.#ifs.includes(text[this.#at]!)) this.#at++;
    this.#skipBlanks();
    return unescaped(word);
  }

  /** One word loses the separator after it. More than one lose only the blanks at the end. */
  rest(): string {
    const text = this.#text;
    const start = this.#at;
    const word = this.next();
    if (this.#at >= text.length) return word;
    let end = text.length;
    while (this.#isBlank(end - 1)) end--;
    return unescaped(text.slice(start, end));
  }

  #isBlank(at: number): boolean {
    const char = this.#text[at];
    return char !== undefined && isBlank(char) && this.#ifs.includes(char);
  }

  #skipBlanks(): void {
    while (this.#isBlank(this.#at)) this.#at++;
  }
}
