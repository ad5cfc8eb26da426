import { suggest } from '@pipewright/core/internal';
import type { Pipe } from 'pipewright/streams';
import { CATALOGUE, type Kinds, signatureOf } from './catalogue.ts';
import { mistake, parse, type Span } from './parse.ts';

/** Adds the filters of an expression to a pipe. A mistake is thrown before anything is read. */
export async function bind(expression: string, source: Pipe): Promise<Pipe> {
  const fail = (span: Span, problem: string): never => {
    throw mistake(expression, span, problem);
  };
  let pipe = source;
  for (const call of parse(expression)) {
    const names = CATALOGUE.map(({ name }) => name);
    const entry =
      CATALOGUE.find(({ name }) => name.toLowerCase() === call.name.toLowerCase()) ??
      fail(call, `There is no filter ${call.name}.${suggest(call.name, names) || ' See pipewright filter --help.'}`);
    const usage = `Write ${signatureOf(entry)}.`;
    const apply = call.isInverted ? entry.inverse : entry.apply;
    if (!apply) return fail(call, `${entry.name} cannot be inverted. Only First, Last, Match and MatchRegex can.`);
    const extra = call.args[entry.parameters.length];
    if (extra) fail(extra, `Too many arguments. ${usage}`);

    const args: unknown[] = [];
    for (const [index, [, kind]] of entry.parameters.entries()) {
      const arg =
        call.args[index] ?? fail({ from: call.closedAt, to: call.closedAt }, `An argument is missing. ${usage}`);
      args.push(await read(kind, arg.value).catch(({ message }) => fail(arg, `${message} ${usage}`)));
    }
    pipe = apply(pipe, ...(args as never[]));
    if (pipe.builderError) fail(call, `${pipe.builderError.message.replace(/^\w+: /, `${entry.name}: `)}. ${usage}`);
  }
  return pipe;
}

async function read(kind: keyof Kinds, value: string | number): Promise<Kinds[keyof Kinds]> {
  if (kind === 'count' || kind === 'position') {
    const least = kind === 'count' ? 0 : 1;
    if (typeof value === 'number' && value >= least) return value;
    throw new Error(`Expected an integer of at least ${least}.`);
  }
  if (typeof value !== 'string') throw new Error('Expected a string in double quotes.');
  if (kind === 'text') return value;
  if (kind === 'fields') {
    const fields = value.split(',').map((field) => field.trim());
    if (fields.every((field) => !/^(0*|-\d+)$/.test(field)))
      return fields.map((field) => (/^\d+$/.test(field) ? Number(field) : field));
    throw new Error('Expected column numbers from 1, or names, with commas between them.');
  }
  if (kind === 'columns') {
    if (/^ *0*[1-9]\d{0,8} *(, *0*[1-9]\d{0,8} *)*$/.test(value)) return value.split(',').map(Number);
    throw new Error('Expected column numbers from 1, with commas between them.');
  }
  const { RE2JS } = await import('re2js');
  try {
    return RE2JS.compile(value);
  } catch (thrown) {
    throw new Error(
      `Not valid in RE2: ${(thrown as Error).message.replace(/^error parsing regexp: /, '').replace(/\p{Cc}/gu, ' ')}.`,
    );
  }
}
