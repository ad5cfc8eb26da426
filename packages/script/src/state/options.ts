// The options of `set` and `shopt`. Those that concern only a prompt can be switched, and change nothing, as in bash.

const list = (names: string): string[] => names.trim().split(/\s+/);

export const SET_OPTIONS =
  list(`allexport braceexpand emacs errexit errtrace functrace hashall histexpand history ignoreeof
  interactive-comments keyword monitor noclobber noexec noglob nolog notify nounset onecmd physical pipefail posix privileged
  verbose vi xtrace`);

export const SHOPT_OPTIONS =
  list(`autocd assoc_expand_once cdable_vars cdspell checkhash checkjobs checkwinsize cmdhist compat31
  compat32 compat40 compat41 compat42 compat43 compat44 complete_fullquote direxpand dirspell dotglob execfail expand_aliases
  extdebug extglob extquote failglob force_fignore globasciiranges globskipdots globstar gnu_errfmt histappend histreedit
  histverify hostcomplete huponexit inherit_errexit interactive_comments lastpipe lithist localvar_inherit localvar_unset
  login_shell mailwarn no_empty_cmd_completion nocaseglob nocasematch noexpand_translation nullglob patsub_replacement
  progcomp progcomp_alias promptvars restricted_shell shift_verbose sourcepath varredir_close xpg_echo`);

const ON_AT_FIRST =
  list(`braceexpand hashall interactive-comments checkwinsize cmdhist complete_fullquote extquote force_fignore
  globasciiranges globskipdots hostcomplete interactive_comments patsub_replacement progcomp promptvars sourcepath`);

/** These would change what a script does, and we have only their first setting. */
export const FIXED_OPTIONS =
  list(`keyword monitor onecmd assoc_expand_once cdable_vars compat31 compat32 compat40 compat41 compat42
  compat43 compat44 extdebug extquote localvar_inherit localvar_unset noexpand_translation varredir_close`);

/** In the order of `$-`. */
export const LETTERS: Readonly<Record<string, string>> = {
  a: 'allexport',
  b: 'notify',
  e: 'errexit',
  f: 'noglob',
  h: 'hashall',
  k: 'keyword',
  m: 'monitor',
  n: 'noexec',
  p: 'privileged',
  t: 'onecmd',
  u: 'nounset',
  v: 'verbose',
  x: 'xtrace',
  B: 'braceexpand',
  C: 'noclobber',
  E: 'errtrace',
  H: 'histexpand',
  P: 'physical',
  T: 'functrace',
};

/** A change makes a new object, so subshells can share it. */
export type Options = Readonly<Record<string, boolean>>;

export const FIRST_OPTIONS: Options = Object.fromEntries(
  [...SET_OPTIONS, ...SHOPT_OPTIONS].map((name) => [name, ON_AT_FIRST.includes(name)]),
);
