import type { Readable, Writable } from 'node:stream';
import type { Commander, LateValue, Word } from '@pipewright/core';
import { hasMethod, limitArguments, refuseSurplus } from '@pipewright/core/internal';
import { decodeBase64, encodeBase64 } from '../filters/base64.ts';
import { filterLines, type Mapped, mapLines } from '../filters/callbacks.ts';
import { type ColumnsOptions, column, columns } from '../filters/columns.ts';
import { type CSVOptions, columnsCSV } from '../filters/csv.ts';
import type { JqOptions } from '../filters/jq.ts';
import { jq } from '../filters/jq.ts';
import { excluding, failIfEmpty, matching, type Pattern, replacing } from '../filters/matching.ts';
import { freq, join, type SortOptions, sort, uniq } from '../filters/ordering.ts';
import { basename, concat, dirname, hashSums, type PathOptions } from '../filters/paths.ts';
import { first, last, sample, skip, skipLast } from '../filters/slices.ts';
import { template } from '../filters/template.ts';
import { isTransformStream, type MakeTransform, transformStream } from '../filters/transform-stream.ts';
import * as check from '../stage-model/check.ts';
import { BARRIER, labelled } from '../stage-model/stage.ts';
import type { Line } from '../stages/command-line.ts';
import { checkMember, commander, exec, execForEach, type ForEachOptions } from '../stages/exec.ts';
import { FOR_OPTIONS, sending } from '../stages/http.ts';
import { saveInVar, writeTempFile } from '../stages/saved.ts';
import { content, drain } from '../stages/sources.ts';
import { type TeeTarget, tee } from '../stages/tee.ts';
import { SinkingBuilder } from './sinks.ts';

/**
 * A chain of a source and filters. It is a builder: lazy, immutable, and usable in any combinator. A setting applies to
 * the whole pipe, wherever it is written.
 * @example await file('access.log').column(1).freq().first(10).toStdout();
 */
export class Pipe extends SinkingBuilder {
  /**
   * `grep`: keeps the lines that contain the text or match the RegExp.
   * @example file('app.log').match(/ERROR|FATAL/)
   */
  match(pattern: Pattern): this {
    return this.append('match', () => matching('match', pattern));
  }

  /**
   * `grep -v`: drops the lines that contain the text or match the RegExp.
   * @example file('hosts.txt').reject(/^#/)
   */
  reject(pattern: Pattern): this {
    return this.append('reject', () => matching('reject', pattern));
  }

  /**
   * Fails with code 1 if no line passed, as `grep` does. The content goes on unchanged.
   * @example If(file('.npmrc').match('registry=').failIfEmpty(), publish)
   */
  failIfEmpty(): this {
    return this.append('failIfEmpty', failIfEmpty);
  }

  /**
   * `sed s///g`: replaces every occurrence, line by line. `$1` has a meaning only with a RegExp.
   * @example file('app.log').replace(/user=(\w+)/, '$1')
   */
  replace(pattern: Pattern, text: string): this {
    return this.append('replace', () => replacing(pattern, text));
  }

  /**
   * Cuts the content at `separator`, and drops the pieces that contain any of the substrings.
   * @example exec('git ls-files -z').excludeLines('\0', ['vendor/'])
   */
  excludeLines(separator: string, substrings: readonly string[]): this {
    return this.append('excludeLines', () => excluding(separator, substrings));
  }

  /**
   * `awk '{print $n}'`: the nth word, counting from 1. Shorter lines are dropped.
   * @example file('access.log').column(1)
   */
  column(n: number): this {
    return this.append('column', () => column(n));
  }

  /**
   * `cut -f`, in the order given, counting from 1. Missing columns are left out.
   * @example file('/etc/passwd').columns([1, 7], { separator: ':' })
   */
  columns(numbers: readonly number[], options: ColumnsOptions = {}): this {
    return this.append('columns', () => columns(numbers, options));
  }

  /**
   * Picks columns of CSV by number or by header name, and writes them with commas. Empty rows are dropped.
   * @example file('prices.csv').columnsCSV(['name', 'price'])
   */
  columnsCSV(wanted: readonly (number | string)[], options: CSVOptions = {}): this {
    return this.append('columnsCSV', (before) => columnsCSV(wanted, options, before));
  }

  /**
   * `head -n`. Once it has enough it stops what is upstream, which is no error.
   * @example file('app.log').match('ERROR').first(10)
   */
  first(n: number): this {
    return this.append('first', () => first(n));
  }

  /**
   * `tail -n`
   * @example file('app.log').last(100)
   */
  last(n: number): this {
    return this.append('last', () => last(n));
  }

  /**
   * Drops the first `n` lines.
   * @example exec('ps -e').skip(1)
   */
  skip(n: number): this {
    return this.append('skip', () => skip(n));
  }

  /**
   * Drops the last `n` lines.
   * @example file('report.txt').skipLast(1)
   */
  skipLast(n: number): this {
    return this.append('skipLast', () => skipLast(n));
  }

  /**
   * Keeps lines n, 2n, 3n and so on.
   * @example file('access.log').sample(100)
   */
  sample(n: number): this {
    return this.append('sample', () => sample(n));
  }

  /**
   * `sort | uniq -c | sort -rn`: each distinct line behind its count, most frequent first, ties in byte order.
   * @example file('access.log').column(1).freq().first(10)
   */
  freq(): this {
    return this.append('freq', freq);
  }

  /**
   * `LC_ALL=C sort`
   * @example exec('du -k').sort({ numeric: true, reverse: true })
   */
  sort(options: SortOptions = {}): this {
    return this.append('sort', () => sort(options));
  }

  /**
   * `uniq`: merges equal neighbours. With `count`, `uniq -c`.
   * @example file('names.txt').sort().uniq({ count: true })
   */
  uniq(options: { readonly count?: boolean } = {}): this {
    return this.append('uniq', () => uniq(options));
  }

  /**
   * `paste -s`: joins all lines into one.
   * @example file('hosts.txt').join(',')
   */
  join(separator = ' '): this {
    return this.append('join', () => join(separator));
  }

  /**
   * The last part of each path. An empty line gives `.`.
   * @example findFiles('src').basename()
   */
  basename(): this {
    return this.append('basename', basename);
  }

  /**
   * Each path without its last part. An empty line gives `.`.
   * @example findFiles('src').dirname().sort().uniq()
   */
  dirname(): this {
    return this.append('dirname', dirname);
  }

  /**
   * `xargs cat`. It carries on past an unreadable path, and then fails naming it.
   * @example findFiles('logs').concat().match('ERROR')
   */
  concat(options: PathOptions = {}): this {
    return this.append('concat', () => concat(options));
  }

  /**
   * For each path, its file's hash, two spaces and the path. It carries on past an unreadable one, and then fails.
   * @example findFiles('dist').hashSums('sha512')
   */
  hashSums(algorithm: string, options: PathOptions = {}): this {
    return this.append('hashSums', () => hashSums(algorithm, options));
  }

  /**
   * `xargs sha256sum`
   * @example await findFiles('dist').sha256Sums().writeFile('SHA256SUMS');
   */
  sha256Sums(options: PathOptions = {}): this {
    return this.append('sha256Sums', () => hashSums('sha256', options));
  }

  /**
   * Replaces each line with what `map` returns: a line, several, or `null` to drop it. `index` counts from 0.
   * @example file('hosts.txt').mapLines((line) => `https://${line}/health`)
   */
  mapLines(map: (line: string, index: number) => Mapped | Promise<Mapped>): this {
    return this.append('mapLines', () => mapLines(map));
  }

  /**
   * Keeps the lines for which `test` returns, or resolves to, something true.
   * @example file('notes.md').filterLines((line) => line.length > 120)
   */
  filterLines(test: (line: string, index: number) => unknown): this {
    return this.append('filterLines', () => filterLines(test));
  }

  /**
   * Passes the bytes through a function of streams. The stage ends when its promise settles.
   * @example file('app.log').transform((readable, writable) => pipeline(readable, createGzip(), writable))
   */
  transform(work: (readable: Readable, writable: Writable) => unknown): this {
    return this.append('transform', () => {
      check.callable(work);
      return commander(
        labelled('transform()', ({ stdin, stdout }) => work(stdin, stdout)),
        false,
      );
    });
  }

  /**
   * Passes the bytes through any builder or Commander, or through the Node or web transform stream that a function makes.
   * @example file('app.log.gz').through(createGunzip).match('ERROR')
   */
  through(member: Commander | MakeTransform): this {
    return this.append('through', () => {
      if (isTransformStream(member))
        throw new TypeError(
          'a stream can be used only once, so give a function that makes it, as in through(createGunzip)',
        );
      if (typeof member === 'function' && !hasMethod(member, 'execute')) return transformStream(member);
      return { ...commander(checkMember('the argument', member), false), output: 'command' };
    });
  }

  /**
   * Passes the bytes through a command, written by the rules of `cmd`, as a string or as a template tag. It may use
   * `#{name}`, `#{content}` and `#{file}`.
   * @example file('dump.sql').exec('psql --quiet')
   */
  exec(line: Line, ...values: Word[]): this {
    return this.append('exec', (before) => exec(line, values, before));
  }

  /**
   * `xargs -I`: runs a command for each non-empty line, which stands for `{{.}}` as plain text within one argument.
   * Output comes in input order. Failures are collected, and fail the pipe.
   * @example file('hosts.txt').execForEach('ping -c 1 {{.}}', { concurrency: 8 })
   */
  execForEach(command: string | ((line: string) => Commander), options?: ForEachOptions): this;
  /**
   * As a template tag, whose values are plain text too.
   * @example file('hosts.txt').execForEach`scp ${archive} {{.}}:`
   */
  execForEach(template: TemplateStringsArray, ...values: Word[]): this;
  execForEach(command: Line | ((line: string) => Commander), ...rest: unknown[]): this {
    return this.append('execForEach', (before) => {
      if (!Array.isArray(command)) refuseSurplus(arguments, 2);
      return execForEach(command, rest, before);
    });
  }

  /**
   * `jq -c`, or `jq -cr` with `raw`, on one document or on JSON Lines as they arrive.
   * @example file('package.json').jq('.version', { raw: true })
   */
  jq(query: string, options: JqOptions = {}): this {
    return this.append('jq', () => jq(query, options));
  }

  /**
   * Makes a GET request, with the content as its body if there is any.
   * @example file('query.json').get(url)
   */
  get(url: string | URL): this {
    return this.append('get', (before) => sending(before, 'get', url, {}, 'GET'));
  }

  /**
   * Posts the content, and goes on with the response. A status outside 200 to 299 is an `HttpError`.
   * @example file('report.json').post(url).jq('.id')
   */
  post(url: string | URL): this {
    return this.append('post', (before) => sending(before, 'post', url, {}, 'POST'));
  }

  /**
   * Like `post`, with the options of `fetch`.
   * @example file('app.tgz').request(url, { method: 'PUT', headers: { authorization: `Bearer ${token}` } })
   */
  request(url: string | URL, init: RequestInit = {}): this {
    return this.append('request', (before) => sending(before, 'request', url, init, 'POST'));
  }

  /**
   * `tee`: copies the content to files or streams on its way.
   * @example exec('npm test').tee('test.log').match('FAIL')
   */
  tee(...targets: (TeeTarget | LateValue)[]): this {
    return this.append('tee', () => tee(targets));
  }

  /**
   * `base64 -w0`
   * @example file('cert.pem').encodeBase64()
   */
  encodeBase64(): this {
    return this.append('encodeBase64', encodeBase64);
  }

  /**
   * `base64 -d`. It also takes the URL-safe alphabet, and missing padding.
   * @example await echo(token).decodeBase64().writeFile('key.pem');
   */
  decodeBase64(): this {
    return this.append('decodeBase64', decodeBase64);
  }

  /**
   * Fills `{{.name}}` and `{{.a.b}}` in the content from `data`. A name that it lacks is an error.
   * @example echo('image: app:{{.tag}}\n').template({ tag })
   */
  template(data: object): this {
    return this.append('template', () => template(data));
  }

  /**
   * Replaces the content with exactly `text`, once what came before has succeeded.
   * @example exec('npm test').echo('the tests passed\n').post(url)
   */
  echo(text: string): this {
    return this.append('echo', () => [drain(), BARRIER, content('echo()', Buffer.from(check.text('the text', text)))]);
  }

  /**
   * Like `echo`, but also for bytes. Any other value goes as JSON.
   * @example exec('npm publish').insert({ version }).post(url)
   */
  insert(value: unknown): this {
    return this.append('insert', () => {
      const bytes =
        value instanceof Uint8Array
          ? Buffer.from(value)
          : Buffer.from(typeof value === 'string' ? value : check.json(value));
      return [drain(), BARRIER, content('insert()', bytes)];
    });
  }

  /**
   * Lets later `exec` lines use the content as `#{name}`, without its trailing line ends. The content goes on.
   * @example exec('git rev-parse HEAD').saveInVar('commit').exec('docker build -t app:#{commit} .')
   */
  saveInVar(name: string): this {
    return this.append('saveInVar', () => saveInVar(name));
  }

  /**
   * Lets later `exec` lines use `#{file}`: a private file with the content, removed when the run ends.
   * @example get(url).writeTempFile().exec('unzip -l #{file}')
   */
  writeTempFile(): this {
    return this.append('writeTempFile', writeTempFile);
  }
}

limitArguments(Pipe, {
  failIfEmpty: 0,
  freq: 0,
  basename: 0,
  dirname: 0,
  encodeBase64: 0,
  decodeBase64: 0,
  writeTempFile: 0,
  match: 1,
  reject: 1,
  column: 1,
  first: 1,
  last: 1,
  skip: 1,
  skipLast: 1,
  sample: 1,
  sort: 1,
  uniq: 1,
  join: 1,
  concat: 1,
  sha256Sums: 1,
  mapLines: 1,
  filterLines: 1,
  transform: 1,
  through: 1,
  template: 1,
  echo: 1,
  insert: 1,
  saveInVar: 1,
  replace: 2,
  excludeLines: 2,
  columns: 2,
  columnsCSV: 2,
  hashSums: 2,
  jq: 2,
  request: 2,
  get: [1, FOR_OPTIONS],
  post: [1, FOR_OPTIONS],
});
