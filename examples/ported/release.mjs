// Tags, packs and publishes a release: node release.mjs VERSION
import {
  And,
  Copy,
  cmd,
  Exists,
  Fail,
  glob,
  HasProgram,
  If,
  MakeDir,
  Or,
  outputOf,
  Remove,
  Script,
  TempDir,
} from 'pipewright';

const tag = `v${process.argv[2]}`;
await And(
  If(process.argv.length !== 3, Fail('usage: release VERSION', 2)),
  Or(HasProgram('gh'), Fail('install gh first')),
  Or(Exists('CHANGELOG.md'), Fail('write the changelog first')),
  Script(async () => (await cmd`git status --porcelain`.text()) && Fail('commit your changes first')),
  Remove('dist'),
  cmd`npm run build`,
  MakeDir('out'),
  TempDir((dir) =>
    And(Copy([glob('dist/*.js'), 'CHANGELOG.md'], `${dir}/`), cmd`tar -czf out/app-${tag}.tgz -C ${dir} .`),
  ),
  cmd`git tag ${tag} ${outputOf(cmd`git rev-parse HEAD`)}`,
  cmd`git push origin ${tag}`,
  cmd`gh release create ${tag} ${glob('out/*.tgz')} --notes-file CHANGELOG.md`,
).runAsScript();
