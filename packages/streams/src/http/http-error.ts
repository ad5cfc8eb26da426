import { PipewrightError } from '@pipewright/core';

const QUOTED_CHARACTERS = 500;

/** A server answered with a status outside 200 to 299. */
export class HttpError extends PipewrightError {
  override name = 'HttpError';
  readonly status: number;
  /** Without its user name and password, and with the values of parameters such as `token` masked. */
  declare readonly url: string;
  /** The first 64 KiB of the answer as text, with secrets masked. */
  readonly body: string;

  constructor(method: string, url: string, status: number, body = '') {
    // On one line, and without control characters, so that a server cannot write commands into a log.
    const said = body.replace(/[\s\p{Cc}]+/gu, ' ').trim();
    const quoted = said.length > QUOTED_CHARACTERS ? `${said.slice(0, QUOTED_CHARACTERS)}…` : said;
    super(`${method} ${url} answered with status ${status}${quoted && `: ${quoted}`}`);
    this.status = status;
    this.url = url;
    this.body = body;
  }
}
