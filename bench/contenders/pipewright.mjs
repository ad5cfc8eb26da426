import { Command, Copy, FanOut, Func, fileIn, funcOut, Graph, Pipeline, Remove, Script, Via } from 'pipewright';

/** Every case runs as a CI script does: in a Script, with a setting. */
export const around = (work) => Script(work).withTimeout('1h').run();

export const run = () => Command('/bin/true').run();
export const text = () => Command('/bin/echo', 'hi').text();
export const pipeline = () =>
  Pipeline(Command('/bin/echo', 'hi'), Command('/bin/cat'), Command('tr', 'a-z', 'A-Z')).text();
export const flood = (bytes) => Pipeline(Command('head', '-c', bytes, '/dev/zero'), Command('wc', '-c')).text();
export const capture = async (path) => (await Command('cat', path).text()).length;

export async function terminal(path) {
  let bytes = 0;
  const count = async (screen) => {
    for await (const chunk of screen) bytes += chunk.length;
  };
  await Command('cat', path).withTerminal().withStreams(funcOut(count)).run();
  return bytes;
}

export const copyTree = (path) => Copy(path, `${path}-copy`).text();
export const removeTree = (path) => Remove(`${path}-copy`).text();

export async function lines(count) {
  let seen = 0;
  for await (const _ of Command('seq', count).lines()) seen++;
  return seen;
}

export async function fanOut(count) {
  await FanOut(...Array.from({ length: count }, (_, n) => Command('/bin/true', n)))
    .withMaxConcurrency(8)
    .run();
  return count;
}

async function graph(count, needsOf) {
  let done = 0;
  const task = (n) => [`t${n}`, { needs: needsOf(n), run: Func(() => done++) }];
  await Graph(Object.fromEntries(Array.from({ length: count }, (_, n) => task(n)))).run();
  return done;
}

export const wideGraph = (count) => graph(count, (n) => (n > 0 ? ['t0'] : []));
export const deepGraph = (count) => graph(count, (n) => (n > 0 ? [`t${n - 1}`] : []));

const ssh = () => Command('ssh', '-F', process.env.SSH_CONFIG, 'plain');
export const viaShort = () => Via(ssh(), Command('echo', 'hi')).text();
export const viaDown = (path) => Pipeline(Via(ssh(), Command('cat', path)), Command('wc', '-c')).text();
export const viaUp = (path) => Via(ssh(), Command('wc', '-c')).withStreams(fileIn(path)).text();
