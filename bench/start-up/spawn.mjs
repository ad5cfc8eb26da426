import { spawn } from 'node:child_process';

await new Promise((exited) => spawn('/bin/true', { stdio: 'ignore' }).on('exit', exited));
