// Runs jq on a thread of its own, where it can be ended, and where a query that breaks it harms no other.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import type { JqCall, JqEnd, JqReply } from './protocol.ts';

const PAGE = 65_536;
const STACK_BYTES = 64 * 2 ** 20;
const OUTPUT_BYTES = 2 ** 18;
/** WebAssembly never gives memory back, so an instance that has grown beyond this is not kept. */
const REUSABLE_BYTES = STACK_BYTES + 48 * 2 ** 20;
/** The bytes of the module's memory section, which limits the heap to 256 MiB, and a version that allows 2 GiB. */
const SMALL_HEAP = Buffer.from('0506010180028020', 'hex');
const LARGE_HEAP = Buffer.from('050701018002ffff01', 'hex');

type Import = (...numbers: number[]) => unknown;
/** The parts of the WebAssembly API, and of this one version of jq-wasm, that are used. Its names are minified. */
interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}
type Exports = { F: Memory; J(stackPointer: number): void; L(): number };
type Imports = { a: Record<'d' | 'h' | 'k', Import> };
declare const WebAssembly: {
  instantiate(bytes: Buffer, imports: Imports): Promise<{ instance: { exports: Exports } }>;
};

// The library prints "Aborted()" when memory runs out. Our own error says that more clearly.
console.error = () => {};

const load = createRequire(import.meta.url);
const mayGoOn: Int32Array = workerData;
const pending = Buffer.allocUnsafeSlow(OUTPUT_BYTES);
let pendingBytes = 0;
let input: Uint8Array = pending.subarray(0, 0);
let memory: Memory;
let isOutOfMemory = false;

function send(end?: JqReply['end']): void {
  const output = new Uint8Array(pending.subarray(0, pendingBytes));
  pendingBytes = 0;
  Atomics.store(mayGoOn, 0, 0);
  parentPort!.postMessage({ output, end } satisfies JqReply, [output.buffer]);
  if (!end) Atomics.wait(mayGoOn, 0, 0);
}

/** Serves a read or a write of WASI, whose library versions move one byte at a time. */
function transfer(list: number, count: number, result: number, move: (part: Uint8Array) => number): number {
  const words = new Uint32Array(memory.buffer);
  let total = 0;
  for (let at = list / 4; at < list / 4 + 2 * count; at += 2) {
    total += move(new Uint8Array(memory.buffer, words[at], words[at + 1]));
  }
  words[result / 4] = total;
  return 0;
}

function read(part: Uint8Array): number {
  const size = Math.min(part.length, input.length);
  part.set(input.subarray(0, size));
  input = input.subarray(size);
  return size;
}

function write(part: Uint8Array): number {
  for (let rest = part; rest.length > 0; ) {
    const fitting = rest.subarray(0, OUTPUT_BYTES - pendingBytes);
    pending.set(fitting, pendingBytes);
    pendingBytes += fitting.length;
    rest = rest.subarray(fitting.length);
    if (pendingBytes === OUTPUT_BYTES) send();
  }
  return part.length;
}

function growTo(bytes: number): boolean {
  for (const wanted of [bytes * 1.1, bytes]) {
    try {
      memory.grow(Math.ceil((wanted - memory.buffer.byteLength) / PAGE));
      return true;
    } catch {
      // The memory cannot grow that far.
    }
  }
  return false;
}

async function instantiate(imports: Imports): Promise<object> {
  const { d: writeOther, k: resize } = imports.a;
  Object.assign(imports.a, {
    h: (_fd: number, list: number, count: number, result: number) => transfer(list, count, result, read),
    d: (fd: number, list: number, count: number, result: number) =>
      fd === 1 ? transfer(list, count, result, write) : writeOther(fd, list, count, result),
    k(bytes: number) {
      isOutOfMemory ||= !growTo(bytes >>> 0);
      // We have grown the memory. The library's function is still called, because it renews its views of that memory.
      return resize(0) && !isOutOfMemory;
    },
  });
  const bytes = readFileSync(load.resolve('jq-wasm/jq.wasm'));
  const at = bytes.indexOf(SMALL_HEAP);
  const enlarged = Buffer.concat([bytes.subarray(0, at), LARGE_HEAP, bytes.subarray(at + SMALL_HEAP.length)]);
  const { exports } = (await WebAssembly.instantiate(enlarged, imports)).instance;
  memory = exports.F;
  // Nothing guards jq's own stack against overflow. So we move its top, and the heap above it, up by STACK_BYTES. V8's
  // stack, which is checked, then runs out first.
  const top = exports.L();
  memory.grow(STACK_BYTES / PAGE);
  const words = new Int32Array(memory.buffer, 0, top / 4);
  words[words.lastIndexOf(top)]! += STACK_BYTES;
  exports.J(top + STACK_BYTES);
  const view = {
    get buffer() {
      return memory.buffer;
    },
    grow() {},
  };
  return { exports: { ...exports, F: view } };
}

const jq = await (load('jq-wasm') as typeof import('jq-wasm')).loadJq({
  instantiateWasm: (imports: unknown, done: (instance: never, module: never) => void) =>
    void instantiate(imports as Imports).then((instance) => done(instance as never, undefined as never)),
});

parentPort!.on('message', (call: JqCall) => {
  input = call.input;
  let end: JqEnd;
  try {
    end = jq.raw('', call.query, [...call.flags]);
  } catch (thrown) {
    if (!isOutOfMemory && !(thrown instanceof RangeError)) throw thrown;
    end = { exitCode: 5, stderr: '', exhausted: 'stack' };
  }
  if (isOutOfMemory) end = { ...end, exhausted: 'memory' };
  const { exitCode, stderr, exhausted } = end;
  send({ exitCode, stderr, exhausted, isReusable: !exhausted && memory.buffer.byteLength <= REUSABLE_BYTES });
});
