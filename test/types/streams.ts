// Never run. The type checker reads this file, and fails if a line stops compiling or an expected error goes away.
import { And, type Builder, cmd, envVar, glob, Pipeline } from 'pipewright';
import { echo, file, HttpError, type Pipe } from 'pipewright/streams';
import { expectTypeOf } from 'vitest';

const lines = file('access.log');

// A setting keeps the Pipe's own methods, and a Pipe is a member like any builder.
expectTypeOf(lines.withTimeout('1m').first(1).failIfEmpty()).toEqualTypeOf<Pipe>();
expectTypeOf(lines).toExtend<Builder>();
Pipeline(cmd`ls`, lines.through(cmd`sort`));

expectTypeOf(lines.toArray()).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(lines.json()).toEqualTypeOf<Promise<unknown>>();
expectTypeOf(lines.json<{ id: number }>()).toEqualTypeOf<Promise<{ id: number }>>();
lines.mapLines(async (line, index) => (index > 0 ? [line.trim()] : null));

file(glob('*.log'), envVar('EXTRA_LOG'), new URL('a.log', import.meta.url));
void echo('a').appendFile(envVar('GITHUB_OUTPUT'));

const { error } = await lines.post('http://localhost').tryRun();
if (error instanceof HttpError) expectTypeOf(error.status).toBeNumber();

// @ts-expect-error A sink has already started, so it cannot be a member.
And(lines.writeFile('copy.log'), cmd`ls`);
// @ts-expect-error A glob may give several paths, and a sink writes one.
void lines.writeFile(glob('*.log'));
// @ts-expect-error A forgotten return would drop every line.
lines.mapLines((line) => void line.trim());
