import type { LateText } from '../plan/late.ts';
import type { InputSpec, OutputSpec, Settings } from '../plan/plan.ts';
import type { Hide } from '../text/secrets.ts';
import { DIE } from './prelude.ts';
import { quoteText } from './words.ts';

export interface RedirectionState {
  /** Which of the descriptors 0, 1 and 2 no longer are the script's own. */
  readonly redirected: readonly number[];
  /** Lines that the script must begin with. */
  readonly prelude: Set<string>;
  readonly hide: Hide;
  /** True for a script to run, and false for a line to read. */
  readonly isExact: boolean;
  /** Whether failures write the notes that failures.ts describes. */
  readonly takesNotes?: boolean;
  /** One word of the script. */
  word(text: LateText): string;
  /** Reports something that bash cannot do. It throws, unless a rough rendering will do. */
  lacking(what: string): void;
}

const SAVED_AT = 7;
export const SAVED_STDERR = SAVED_AT + 2;
/** Keeps the script's own three streams, for what is forwarded past a redirection. */
export const SAVE_STREAMS = `exec ${SAVED_AT}<&0 ${SAVED_AT + 1}>&1 ${SAVED_STDERR}>&2`;

const SAME_FILE = 'pw_same_file() { [ -f "$1" ] && [ "$1" -ef "$2" ]; }';
const SPARE_INPUT = `pw_spare_input() { ! pw_same_file "$1" "$2" || pw_die 1 "$2 is both the input and an output, and would be lost. Write to another file"; }`;
const REFUSE_FOLDER = `pw_refuse_folder() { [ ! -d "$1" ] || pw_die 1 "Cannot read the input file $1: it is a directory"; }`;

export interface Redirections {
  readonly words: string;
  readonly redirected: number[];
  /** Commands that must succeed before any file is opened. */
  readonly checks: readonly string[];
  /** A command that opens stderr once `words` have opened stdout, if only then it shows whether they are one file. */
  readonly openStderr?: string;
}

/** A builder's streams as redirections. */
export function redirections(settings: Settings, around: RedirectionState): Redirections {
  const { stdin, stdout, stderr } = settings;
  const redirected = new Set(around.redirected);
  // A late path is worked out once, however often it is used.
  const paths = new Map<LateText, string>();
  const target = (path: LateText): string => {
    if (!paths.has(path)) paths.set(path, around.word(path).replace(/^</, ' <'));
    return paths.get(path)!;
  };
  const call = (name: string, files: readonly LateText[], ...helpers: string[]): string => {
    for (const helper of helpers) around.prelude.add(helper);
    return [name, ...files.map(target)].join(' ');
  };
  const forward = (fd: number, own: number): string => {
    if (fd === own && !around.redirected.includes(fd)) return '';
    if (fd === own) redirected.delete(fd);
    around.prelude.add(SAVE_STREAMS);
    return fd === 0 ? `<&${SAVED_AT}` : `${fd}>&${SAVED_AT + own}`;
  };
  const input = (spec: InputSpec<LateText>): string => {
    if (spec.kind === 'forward') return forward(0, 0);
    redirected.add(0);
    if (spec.kind === 'discard') return '</dev/null';
    if (spec.kind === 'file') return `<${target(spec.path)}`;
    if (spec.kind === 'bytes') return `< <(${printBytes(spec.bytes, around.hide)})`;
    around.lacking(spec.kind === 'idle' ? 'idleIn' : 'input from a stream or a function');
    return '';
  };
  const output = (fd: 1 | 2, spec: OutputSpec<LateText>): string => {
    if (spec.kind === 'forward' && spec.prefix === undefined) return forward(fd, spec.fd);
    redirected.add(fd);
    const arrow = fd === 1 ? '>' : '2>';
    if (spec.kind === 'discard') return `${arrow}/dev/null`;
    if (spec.kind === 'other') return `${arrow}&${3 - fd}`;
    if (spec.kind === 'file') {
      if (spec.mode !== undefined) around.lacking("a file's mode");
      return `${arrow}${spec.append ? '>' : ''}${target(spec.path)}`;
    }
    around.lacking('output to a tee, a prefix, a stream or a function');
    return spec.kind === 'tee'
      ? spec.branches
          .map((branch) => output(fd, branch))
          .filter(Boolean)
          .join(' ')
      : '';
  };

  const from = stdin && input(stdin);
  const isOneFile = stdout?.kind === 'file' && stderr?.kind === 'file' && stdout.path === stderr.path;
  let outputs = [stdout && output(1, stdout), stderr && output(2, isOneFile ? { kind: 'other' } : stderr)];
  if (stdout?.kind === 'other') outputs = stderr?.kind === 'other' ? ['3>&1 1>&2 2>&3 3>&-'] : outputs.reverse();

  const checks: string[] = [];
  if (around.isExact && stdin?.kind === 'file') {
    // A shell opens a folder without complaint, and the command's failure to read it would pass for a no.
    if (around.takesNotes) checks.push(call('pw_refuse_folder', [stdin.path], DIE, REFUSE_FOLDER));
    for (const spec of [stdout, stderr])
      if (spec?.kind === 'file')
        checks.push(call('pw_spare_input', [stdin.path, spec.path], DIE, SAME_FILE, SPARE_INPUT));
  }
  let openStderr: string | undefined;
  if (around.isExact && stdout?.kind === 'file' && stderr?.kind === 'file' && !isOneFile) {
    const isSame = call('pw_same_file', [stdout.path, stderr.path], SAME_FILE);
    openStderr = `if ${isSame}; then exec 2>&1; else exec ${outputs.pop()}; fi`;
  }
  // Only a line to read has these, as a script uses the numbers above 2 itself.
  const more = (settings.descriptors ?? []).flatMap(({ number, streams }) => {
    const spec = streams.stdin ?? streams.stdout ?? streams.stderr!;
    if (spec.kind !== 'file') return [];
    return `${number}${'append' in spec ? (spec.append ? '>>' : '>') : '<'}${target(spec.path)}`;
  });
  return {
    words: [from, ...outputs, ...more].filter(Boolean).join(' '),
    redirected: [...redirected],
    checks,
    openStderr,
  };
}

function printBytes(bytes: Buffer, hide: Hide): string {
  const text = bytes.toString();
  if (!bytes.includes(0) && Buffer.from(text).equals(bytes)) return `printf %s ${quoteText(hide(text))}`;
  return `printf '${bytes.toString('hex').replace(/../g, '\\x$&')}'`;
}
