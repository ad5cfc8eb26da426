// Dumps each database, publishes the folder only once it is whole, and keeps the newest three.
import { And, cmd, envVar, fileOut, glob, linesOf, Move, Pipeline, Remove, Script, TempDir } from 'pipewright';
import { exec, listFiles } from 'pipewright/streams';

const dump = (database, path) =>
  And(Pipeline(cmd`pg_dump ${database}`, cmd`gzip`).withStreams(fileOut(path)), cmd`gzip -t ${path}`);

await Script(async () => {
  const day = await cmd`date +%F`.text();
  const databases = await exec`psql -Atc 'select datname from pg_database where not datistemplate'`.toArray();
  await TempDir((work) =>
    And(...databases.map((name) => dump(name, `${work}/${name}.sql.gz`)), Move(glob(`${work}/*`), `backups/${day}/`)),
  ).run();
  await cmd`aws s3 sync backups/${day} s3://${envVar('BUCKET')}/${day}`.run();
  await Remove(linesOf(listFiles('backups/20*').skipLast(3))).run();
}).runAsScript();
