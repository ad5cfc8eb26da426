import { alias, unalias } from './alias.ts';
import { compgen } from './compgen.ts';
import { declare, exportNames, local, readonly } from './declare.ts';
import { cd, dirs, popd, pushd, pwd } from './directories.ts';
import { echo } from './echo.ts';
import { caller, exit, leaveLoop, returnFromCall } from './flow.ts';
import { getopts } from './getopts.ts';
import type { BuiltIn } from './invocation.ts';
import { disown, jobs, kill, wait } from './jobs.ts';
import { evaluate } from './let.ts';
import { builtin, command, hash, type } from './lookup.ts';
import { mapfile } from './mapfile.ts';
import { set, shift, shopt } from './options.ts';
import { printf } from './printf.ts';
import { read } from './read.ts';
import { evalText, exec, source } from './source.ts';
import { test } from './test.ts';
import { times } from './times.ts';
import { trap } from './trap.ts';
import { umask } from './umask.ts';
import { unset } from './unset.ts';

export const BUILT_IN_COMMANDS: ReadonlyMap<string, BuiltIn> = new Map(
  Object.entries<BuiltIn>({
    ':': () => 0,
    '.': source,
    '[': test,
    alias,
    break: leaveLoop,
    builtin,
    caller,
    cd,
    command,
    compgen,
    continue: leaveLoop,
    declare,
    dirs,
    disown,
    echo,
    eval: evalText,
    exec,
    exit,
    export: exportNames,
    false: ({ shell }) => shell.answer(false),
    getopts,
    hash,
    jobs,
    kill,
    let: evaluate,
    local,
    mapfile,
    popd,
    printf,
    pushd,
    pwd,
    read,
    readarray: mapfile,
    readonly,
    return: returnFromCall,
    set,
    shift,
    shopt,
    source,
    test,
    times,
    trap,
    true: () => 0,
    type,
    typeset: declare,
    umask,
    unalias,
    unset,
    wait,
  }),
);
