import { deepEqual, equal, match } from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as P from 'pipewright';
import { read, test, tool } from './support.mjs';

test('a script, its late values and its steps', async (folder) => {
  const dir = folder({ 'src/a.txt': 'A', 'src/sub/b.txt': 'B', 'out/old': '' });
  const script = P.Script(async () => {
    const words = [P.outputOf(tool('say', 'a b')), P.linesOf(tool('say', 'c')), P.glob('src/**/*.txt'), P.envVar('V')];
    deepEqual(await tool('args', words).json(), ['a b', 'c', 'src/a.txt', 'src/sub/b.txt', 'v']);
    const print = 'process.stdout.write(fs.readFileSync(process.argv[1]))';
    equal(await P.Command(process.execPath, '-e', print, P.fileOf(P.Echo('streamed'))).text(), 'streamed');
    await P.And(P.Remove('out'), P.MakeDir('out/deep'), P.Copy('src', 'out/deep/')).run();
    await P.TempDir((temp) => P.And(P.Move('src/a.txt', `${temp}/`), P.Move(join(temp, 'a.txt'), 'out/moved'))).run();
    return P.If(P.And(P.HasProgram(process.execPath), P.Not(P.Exists('src/a.txt'))), P.Echo('done'), P.Fail('no'));
  });
  equal(await script.withWorkingDir(dir).withParentEnvAnd({ V: 'v' }).text(), 'done');
  deepEqual([readdirSync(join(dir, 'out')), read(dir, 'out/deep/src/sub/b.txt')], [['deep', 'moved'], 'B']);
  match((await P.Remove('..').withWorkingDir(join(dir, 'out')).tryRun()).error.message, /working directory/);
});
