// Runs commands for an agent or a web console: with a time limit, on a terminal, and with both ends of a long output.
import { stripVTControlCharacters } from 'node:util';
import { funcOut, Shell, saveEnds, TimeoutError } from 'pipewright';

async function runTool(script: string, timeout = '30s') {
  const screen = { value: '' };
  const { exitCode, error } = await Shell(script, { shell: 'sh' })
    .withTerminal({ columns: 120 })
    // Nobody is there to press a key in a pager.
    .withParentEnvAnd({ PAGER: 'cat', GIT_PAGER: 'cat' })
    .withStreams(funcOut(saveEnds(screen, { head: 18, tail: 16 })))
    .withTimeout(timeout)
    .withKillGrace('2s')
    .tryRun();
  const output = stripVTControlCharacters(screen.value).replaceAll('\r\n', '\n');
  return { exitCode, timedOut: error instanceof TimeoutError, output };
}

console.log(JSON.stringify(await runTool('test -t 1 && echo on a terminal')));
console.log(JSON.stringify(await runTool('seq 100000; exit 3')));
console.log(JSON.stringify(await runTool('echo started; sleep 600', '1s')));
