import { deepEqual, equal } from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { sh } from 'pipewright/script';
import { isAlive, TOOL, test } from './support.mjs';

const tool = [process.execPath, TOOL];

test('built-ins and programs share a file, and <( ) gives a path', async (folder) => {
  const dir = folder();
  const script = sh`
    echo one > log; ${tool} say two | ${tool} upper >> log; echo three >> log
    { echo start; ${tool} both; echo last; } > all 2>&1
    ${tool} cat < log
    echo "$(< all)"
    ${process.execPath} -e 'process.stdout.write(fs.readFileSync(process.argv[1]))' <(echo file)`;
  equal(await script.withWorkingDir(dir).text(), 'one\nTWO\nthree\nstart\nout\nerr\nend\nlast\nfile');
  deepEqual(readdirSync(dir), ['all', 'log']);
});

test('sh ends a writer whose reader has gone', async () => {
  equal(await sh`set +o pipefail; ${tool} yes | ${tool} line`.text(), '<y>');
});

test('leaving the lines of a template stops it', async () => {
  let pid;
  for await (pid of sh`${tool} sleep | ${tool} cat; echo no`.lines()) break;
  deepEqual([Number(pid) > 0, isAlive(Number(pid))], [true, false]);
});
