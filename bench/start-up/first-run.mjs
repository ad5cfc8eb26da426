import { Command } from 'pipewright';

await Command('/bin/true').run();
