import { refuseSurplus } from '../errors/surplus.ts';
import { Capture, parseJSON } from '../text/capture.ts';
import { Ends } from '../text/ends.ts';
import { LineSplitter } from '../text/line-splitter.ts';
import { checkFunction, checkInteger, checkObject, checkOptions } from './check.ts';
import { checkedReader, type OutputReader } from './setters.ts';

/** A place for a collector to leave its result. */
export interface Box<Value> {
  value: Value;
}

function collector(caller: string, given: IArguments, store: (bytes: Buffer) => void): OutputReader {
  const read: OutputReader = async (readable, { limits, ifLastAttempt }) => {
    const capture = new Capture(limits);
    for await (const chunk of readable) capture.write(chunk);
    // What is saved is overwritten by the next attempt, but what is appended cannot be taken back.
    if (ifLastAttempt && caller.startsWith('append')) ifLastAttempt(() => store(capture.bytes()));
    else store(capture.bytes());
  };
  const check = (): void => {
    refuseSurplus(given, 1);
    checkObject('the box', given[0]);
  };
  return checkedReader(caller, check, read);
}

/**
 * For `funcOut` and `funcErr`: puts the exact text in `box.value`.
 * @example cmd`git describe`.withStreams(funcOut(saveString(box)))
 */
export function saveString(box: Box<string | undefined>): OutputReader {
  return collector('saveString', arguments, (bytes) => {
    box.value = bytes.toString();
  });
}

/**
 * For `funcOut` and `funcErr`: adds the exact text to `box.value`.
 * @example cmd`make`.withStreams(funcErr(appendString(box)))
 */
export function appendString(box: Box<string | undefined>): OutputReader {
  return collector('appendString', arguments, (bytes) => {
    box.value = (box.value ?? '') + bytes.toString();
  });
}

/**
 * For `funcOut` and `funcErr`: puts the bytes in `box.value`.
 * @example cmd`git archive HEAD`.withStreams(funcOut(saveBytes(box)))
 */
export function saveBytes(box: Box<Uint8Array | undefined>): OutputReader {
  return collector('saveBytes', arguments, (bytes) => {
    box.value = bytes;
  });
}

/**
 * For `funcOut` and `funcErr`: adds the bytes to `box.value`.
 * @example cmd`cat part`.withStreams(funcOut(appendBytes(box)))
 */
export function appendBytes(box: Box<Uint8Array | undefined>): OutputReader {
  return collector('appendBytes', arguments, (bytes) => {
    box.value = box.value ? Buffer.concat([box.value, bytes]) : bytes;
  });
}

/**
 * For `funcOut` and `funcErr`: puts the parsed JSON in `box.value`.
 * @example cmd`npm ls --json`.withStreams(funcOut(saveJSON(box)))
 */
export function saveJSON(box: Box<unknown>): OutputReader {
  return collector('saveJSON', arguments, (bytes) => {
    box.value = parseJSON(bytes, 'The output');
  });
}

/**
 * For `funcOut` and `funcErr`: puts the first `head` and the last `tail` bytes in `box.value`, as text, with a line between
 * them that says how much was left out. The command runs on, however much it writes.
 * @example cmd`make`.withStreams(funcOut(saveEnds(box, { head: 2000, tail: 8000 })), errToOut)
 */
export function saveEnds(
  box: Box<string | undefined>,
  options: { readonly head?: number; readonly tail?: number },
): OutputReader {
  let [head, tail] = [0, 0];
  const check = (): void => {
    refuseSurplus(arguments, 2);
    checkObject('the box', box);
    const given = checkOptions(options ?? {}, ['head', 'tail']);
    if (given.head === undefined && given.tail === undefined) throw new TypeError('give head, tail or both');
    [head, tail] = [checkInteger('head', given.head ?? 0, 0), checkInteger('tail', given.tail ?? 0, 0)];
  };
  return checkedReader('saveEnds', check, async (readable) => {
    const ends = new Ends(head, tail);
    try {
      for await (const chunk of readable) ends.push(chunk);
    } finally {
      box.value = ends.text();
    }
  });
}

/**
 * For `funcOut` and `funcErr`: calls `handle` with each line as it comes, and waits for a promise that it returns.
 * @example cmd`make`.withStreams(funcOut(eachLine((line) => logger.info(line))))
 */
export function eachLine(handle: (line: string) => unknown): OutputReader {
  const handleAll = async (lines: readonly string[]): Promise<void> => {
    for (const line of lines) {
      const handled = handle(line);
      if (typeof handled === 'object') await handled;
    }
  };
  const read: OutputReader = async (readable, { limits }) => {
    const splitter = new LineSplitter(limits);
    for await (const chunk of readable) await handleAll(splitter.push(chunk));
    await handleAll(splitter.finish());
  };
  const check = (): void => {
    refuseSurplus(arguments, 1);
    checkFunction('the argument', handle);
  };
  return checkedReader('eachLine', check, read);
}
