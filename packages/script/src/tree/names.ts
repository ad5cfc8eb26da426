// The names that bash gives a meaning of its own.

export const VARIABLE_NAME = /^[A-Za-z_]\w*$/;
export const UNARY_TEST = /^-[abcdefghknoprstuvwxzGLNORS]$/;
export const NUMBER_TEST = /^-(eq|ne|lt|le|gt|ge)$/;
export const BINARY_TEST = /^(==?|!=|<|>|-(eq|ne|lt|le|gt|ge|nt|ot|ef))$/;
export const ECHO_FLAGS = /^-[neE]+$/;

const setOf = (names: string): ReadonlySet<string> => new Set(names.split(' '));

export const KEYWORDS = setOf(
  'if then else elif fi case esac for select while until do done in function time { } ! [[ ]] coproc',
);

/** Their `name=value` arguments are assignments. */
export const DECLARATIONS = setOf('declare typeset local export readonly alias');

/** Most are for people at a prompt. The others would have to change the process that all shells here share. */
export const REFUSED_BUILT_INS = setOf('bg bind complete compopt enable fc fg help history logout suspend ulimit');

const SUPPORTED_BUILT_INS = [
  '. : [ alias break builtin caller cd command compgen continue declare dirs disown echo eval exec exit export false getopts',
  'hash jobs kill let local mapfile popd printf pushd pwd read readarray readonly return set shift shopt source test',
  'times trap true type typeset umask unalias unset wait',
].join(' ');

export const BUILT_INS: ReadonlySet<string> = new Set([...setOf(SUPPORTED_BUILT_INS), ...REFUSED_BUILT_INS]);

/** In POSIX mode these come before functions, keep the assignments in front of them, and end the shell on an error. */
export const SPECIAL_BUILT_INS = setOf(
  '. : break continue eval exec exit export readonly return set shift source times trap unset',
);

export const NETWORK_PATH = /^\/dev\/(tcp|udp)\/[^/]*\//;

/** What a trap can be set on, besides EXIT and the signals. `trap` lists them in this order. */
export const TRAP_CONDITIONS = ['DEBUG', 'ERR', 'RETURN'];
