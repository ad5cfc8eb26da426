import { createReadStream } from 'node:fs';

/** A path as the kernel has it: one character for each byte, because a name need not be UTF-8. */
export type RawPath = string;

/** One line of strace's. The end of a process has the name `exit`. */
export interface Call {
  readonly pid: number;
  readonly name: string;
  /** Its path arguments. Each has the folder of the descriptor before it, if there is one. */
  readonly paths: readonly { readonly folder?: RawPath; readonly path?: RawPath }[];
  /** The arguments without the paths, so that no file's name can pass for a flag. */
  readonly flags: string;
  readonly result: number;
  /** The real path of the descriptor that it returned. */
  readonly opened?: RawPath;
}

// strace escapes `"` within quotes, and `<` and `>` within a descriptor's path.
const LINE = /^(\d+) +(?:\+\+\+ (?:exited|killed) |(\w+)\((.*)\) += (\d+)(?:<([^<>]*)>(?: ?\(deleted\))?)?$)/;
const PATH = /<([^<>]*)>(?:, "((?:[^"\\]|\\.)*)")?|"((?:[^"\\]|\\.)*)"/g;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', v: '\v', f: '\f' };

/** Undefined for a line that tells of no finished call. */
export function parseLine(line: string): Call | undefined {
  const [, pid, name = 'exit', args = '', result = 0, opened] = LINE.exec(line) ?? [];
  if (pid === undefined) return undefined;
  const paths: Call['paths'][number][] = [];
  const flags = args.replace(PATH, (_, folder?: string, beneath?: string, alone?: string) => {
    paths.push({ folder: unescaped(folder), path: unescaped(beneath ?? alone) });
    return '';
  });
  return { pid: Number(pid), name, paths, flags, result: Number(result), opened: unescaped(opened) };
}

function unescaped(text: string | undefined): RawPath | undefined {
  return text?.replace(/\\(?:([0-7]{1,3})|(.))/g, (_, octal: string | undefined, char: string) =>
    octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (ESCAPES[char] ?? char),
  );
}

/** Reads a chunk at a time. A last line with no end is a daemon's, which is still running. */
export async function eachCall(file: string, use: (call: Call) => void): Promise<void> {
  let rest = '';
  for await (const chunk of createReadStream(file, 'latin1')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop()!;
    for (const line of lines) {
      const call = parseLine(line);
      if (call) use(call);
    }
  }
}
