#!/usr/bin/env pipewright
// Dumps each database, publishes the folder only once it is whole, and keeps the newest three.
import { And, TempDir } from 'pipewright';
import { $, sh } from 'pipewright/script';

const day = await $`date +%F`.text();
const names = await $`psql -Atc 'select datname from pg_database where not datistemplate'`.text();
const dump = (name, path) => sh`pg_dump ${name} | gzip >${path}; gzip -t ${path}`;
const dumpAll = (work) => sh`
  ${And(...names.split('\n').map((name) => dump(name, `${work}/${name}.sql.gz`)))}
  mkdir -p backups/${day}
  mv ${work}/* backups/${day}/
`;
await $(TempDir(dumpAll));
await $`aws s3 sync backups/${day} "s3://\${BUCKET:?}/${day}"`;
const all = await $`ls -d backups/20*`.text();
await $`rm -rf ${all.split('\n').slice(0, -3)}`;
