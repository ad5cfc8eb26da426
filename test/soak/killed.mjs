// The Node process that the soak's SIGKILL route kills. It says when its tree is about to start.
import { setTimeout as pause } from 'node:timers/promises';
import { Command } from 'pipewright';
import { endlessTree, randomFrom } from './trees.mjs';

// The guardian starts once a command has lived a moment.
await Command('sleep', 600).start().ready();
await pause(250);
console.log('guarded');
await endlessTree(randomFrom(Number(process.argv[2]))).tryRun();
