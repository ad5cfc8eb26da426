// Never run. The type checker reads this file, and fails if a line stops compiling or an expected error goes away.
import { type Builder, glob, Remove, type Result } from 'pipewright';
import { $, die, sh } from 'pipewright/script';
import { expectTypeOf } from 'vitest';

expectTypeOf(await $`true`).toEqualTypeOf<Result>();
expectTypeOf($`true`.ok()).toEqualTypeOf<Promise<boolean>>();
expectTypeOf($(sh`cat a.json`.withRetry(2)).json<number[]>()).toEqualTypeOf<Promise<number[]>>();
expectTypeOf(sh`${Remove('dist')} && ls ${glob('*')} ${['a', 1]}`).toExtend<Builder>();

const [version] = process.argv.slice(2) as (string | undefined)[];
// @ts-expect-error A missing value must not become the word "undefined".
void $`git tag ${version}`;
if (!version) die('usage: release VERSION');
expectTypeOf(version).toBeString();

// @ts-expect-error The await is missing.
void $`echo ${$`date`.text()}`;
// @ts-expect-error A plain string could already hold unquoted data.
void $(`git tag ${version}`);
