import type { Readable } from 'node:stream';
import type { Builder } from '@pipewright/core';
import {
  type Commander,
  forwardIn,
  type LateList,
  type LateValue,
  type PathLike,
  readerIn,
  type Word,
} from '@pipewright/core';
import { OWN_FILES, refuseSurplus } from '@pipewright/core/internal';
import * as check from '../stage-model/check.ts';
import type { PipeOptions, Stage } from '../stage-model/stage.ts';
import type { Line } from '../stages/command-line.ts';
import { checkMember, commander } from '../stages/exec.ts';
import * as http from '../stages/http.ts';
import * as listing from '../stages/listing.ts';
import { prompt as asking, confirmation } from '../stages/prompt.ts';
import { content, existing, files, lines } from '../stages/sources.ts';
import { Pipe } from './pipe.ts';

function source(caller: string, make: () => Stage | Stage[], options?: PipeOptions): Pipe {
  return new Pipe().append(caller, make, options);
}

/**
 * Reads the stdin that it is given, so that filters can be a stage of a Pipeline.
 * @example Pipeline(cmd`git log --format=%an`, pipe().freq().first(3))
 */
export function pipe(): Pipe {
  return source(
    'pipe',
    () => {
      refuseSurplus(arguments, 0, 'To join builders, use Pipeline()');
      return [];
    },
    { needsStdin: true },
  );
}

/**
 * The stdout of any builder or Commander.
 * @example from(And(cmd`git diff --name-only`, cmd`git ls-files --others`)).sort()
 */
export function from(member: Commander): Pipe {
  return source('from', () => {
    refuseSurplus(arguments, 1);
    return commander(checkMember('the argument', member), true);
  });
}

/**
 * The stdout of a command, written by the rules of `cmd`, as a string or as a template tag.
 * @example exec`git log --format=%an ${branch}`.freq()
 */
export function exec(line: Line, ...values: Word[]): Pipe {
  return new Pipe().exec(line, ...values);
}

/**
 * Exactly this text. No line end is added.
 * @example echo('a,b\n').columnsCSV([2])
 */
export function echo(text: string): Pipe {
  return source('echo', () => {
    refuseSurplus(arguments, 1);
    return content('echo()', Buffer.from(check.text('the text', text)));
  });
}

/**
 * One line for each item.
 * @example fromLines(['web', 'api']).execForEach('docker restart {{.}}')
 */
export function fromLines(items: Iterable<string> | AsyncIterable<string>): Pipe {
  return source('fromLines', () => {
    refuseSurplus(arguments, 1);
    if (typeof items !== 'object' || items === null || !(Symbol.iterator in items || Symbol.asyncIterator in items)) {
      check.refuse('the argument', 'an iterable of strings', items);
    }
    const fixed = Array.isArray(items) ? Array.from(items, (line) => check.text('each line', line)) : items;
    return lines('fromLines()', () => fixed, Array.isArray(fixed));
  });
}

/**
 * The bytes of a Node or web stream.
 * @example fromReader(createReadStream('app.log')).match('ERROR')
 */
export function fromReader(stream: Readable | ReadableStream): Pipe {
  return source(
    'fromReader',
    () => {
      refuseSurplus(arguments, 1);
      return {
        kind: 'input',
        label: 'fromReader()',
        setter: readerIn(stream),
        isForeign: true,
      };
    },
    { needsStdin: true },
  );
}

/**
 * The value as one line of JSON.
 * @example fromJSON({ text: 'Deployed' }).post(url)
 */
export function fromJSON(value: unknown): Pipe {
  return source('fromJSON', () => {
    refuseSurplus(arguments, 1);
    return content('fromJSON()', Buffer.from(`${check.json(value)}\n`));
  });
}

/**
 * `cat`: the files, one after another. It carries on past an unreadable one, and then fails naming it.
 * @example file(glob('logs/*.log')).match('ERROR')
 */
export function file(...paths: (PathLike | LateValue | LateList)[]): Pipe {
  return source('file', () => files(paths));
}

/**
 * This process's stdin.
 * @example stdin().column(1).freq()
 */
export function stdin(): Pipe {
  return source(
    'stdin',
    () => {
      refuseSurplus(arguments, 0);
      return { kind: 'input', label: 'stdin()', setter: forwardIn, isForeign: true, inputs: [OWN_FILES[0]] };
    },
    { needsStdin: true },
  );
}

/**
 * This program's arguments, one to a line.
 * @example args().concat()
 */
export function args(): Pipe {
  return source('args', () => {
    refuseSurplus(arguments, 0);
    return lines('args()', () => process.argv.slice(2), true);
  });
}

/**
 * `ls -A`: the entries of folders, and the matches of globs, in byte order.
 * @example listFiles('dist/*.js').sha256Sums()
 */
export function listFiles(...pathsOrGlobs: PathLike[]): Pipe {
  return source('listFiles', () => listing.listFiles(pathsOrGlobs));
}

/**
 * `find -type f`: every file beneath a folder, in byte order. Symlinks are neither listed nor followed.
 * @example findFiles('src').match(/\.ts$/).concat()
 */
export function findFiles(dir: PathLike): Pipe {
  return source('findFiles', () => {
    refuseSurplus(arguments, 1);
    return listing.findFiles(dir);
  });
}

/**
 * `test -e … &&`: if the path is missing, the pipe fails and no later stage starts.
 * @example ifExists('Makefile').exec('make')
 */
export function ifExists(path: PathLike | LateValue): Pipe {
  return source('ifExists', () => {
    refuseSurplus(arguments, 1);
    return existing(path);
  });
}

/**
 * `curl -fL`: the body of the response. A status outside 200 to 299 is an `HttpError`.
 * @example get(url).jq('.tag_name', { raw: true })
 */
export function get(url: string | URL): Pipe {
  return source('get', () => {
    refuseSurplus(arguments, 1, http.FOR_OPTIONS);
    return http.request('get', url, {}, 'GET');
  });
}

/**
 * The response to a POST with no body.
 * @example post('http://localhost:3000/reload')
 */
export function post(url: string | URL): Pipe {
  return source('post', () => {
    refuseSurplus(arguments, 1, http.FOR_OPTIONS);
    return http.request('post', url, {}, 'POST');
  });
}

/**
 * The response to any request, with the options of `fetch`.
 * @example request(url, { method: 'DELETE', headers: { authorization: `Bearer ${token}` } })
 */
export function request(url: string | URL, init: RequestInit = {}): Pipe {
  return source('request', () => {
    refuseSurplus(arguments, 2);
    return http.request('request', url, init, 'GET');
  });
}

/**
 * `read -p`: asks on stderr, and gives one line of this process's stdin. An empty answer gives the default, and the
 * end of the input is an error if there is none.
 * @example const dir = await prompt('Install to?', '/opt/app').text();
 */
export function prompt(message: string, defaultAnswer?: string): Pipe {
  return source('prompt', () => {
    refuseSurplus(arguments, 2);
    return asking(message, defaultAnswer, false);
  });
}

/**
 * `read -sp`: like {@link prompt}, but what is typed is not shown.
 * @example const password = await promptSecret('Password?').text();
 */
export function promptSecret(message: string): Pipe {
  return source('promptSecret', () => {
    refuseSurplus(arguments, 1);
    return asking(message, undefined, true);
  });
}

/**
 * Asks a question on stderr. Code 1 means no. The end of the input gives the default, and is an error if there is none.
 * @example If(confirm('Deploy to production?', false), deploy)
 */
export function confirm(message: string, defaultAnswer?: boolean): Builder {
  return source('confirm', () => {
    refuseSurplus(arguments, 2);
    return confirmation(message, defaultAnswer);
  });
}
