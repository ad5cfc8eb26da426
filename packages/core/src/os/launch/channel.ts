import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { ignore } from '../../errors/thrown.ts';
import { LineSplitter } from '../../text/line-splitter.ts';
import { isNode, isWindows } from '../host/platform.ts';
import type { ChannelListener, Send } from './launcher.ts';

/**
 * Node's end of a channel throws an uncaught exception at a line that is not JSON. So we speak its protocol ourselves,
 * which is one JSON text on each line of a socket. Only Windows has a framing of its own.
 */
export const speaksItself = isNode && !isWindows;

export interface OpenChannel {
  readonly send: Send;
  readonly closed: Promise<void>;
  close(): void;
}

export function channelOfNode(child: ChildProcess, { onMessage }: ChannelListener): OpenChannel {
  return {
    closed: new Promise((resolve) => child.on('message', onMessage).once('disconnect', resolve)),
    send: (message) =>
      new Promise((resolve, reject) => child.send(message as object, (error) => (error ? reject(error) : resolve()))),
    close: () => child.connected && child.disconnect(),
  };
}

export function channelOn(socket: Socket, { onMessage, onGarbage, limits }: ChannelListener): OpenChannel {
  const splitter = new LineSplitter(limits);
  const send: Send = (message) =>
    new Promise((resolve, reject) => {
      const text = JSON.stringify(message);
      if (text === undefined) throw new TypeError('it cannot be written as JSON');
      if (!socket.writable) throw Object.assign(new Error('the channel is closed'), { code: 'EPIPE' });
      socket.write(`${text}\n`, (error) => (error ? reject(error) : resolve()));
    });
  const receive = (message: { cmd?: unknown; msg?: unknown } | null): void => {
    if (typeof message?.cmd !== 'string' || !message.cmd.startsWith('NODE_')) onMessage(message);
    else if (message.cmd === 'NODE_HANDLE') {
      // The handle is lost, but the child sends nothing more until it has this answer.
      send({ cmd: 'NODE_HANDLE_ACK' }).catch(ignore);
      onMessage(message.msg);
    }
  };
  socket.on('error', ignore).on('data', (chunk: Buffer) => {
    try {
      for (const line of splitter.push(chunk)) if (line !== '') receive(JSON.parse(line));
    } catch (thrown) {
      socket.removeAllListeners('data').resume();
      onGarbage(thrown);
    }
  });
  return { send, closed: new Promise((resolve) => socket.once('close', resolve)), close: () => socket.destroy() };
}
