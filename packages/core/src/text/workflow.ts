// GitHub Actions reads a line that starts with `::name::`, white space aside, as a command to the runner.

export const ADD_MASK = '::add-mask::';

export function isOnGitHub(env: Readonly<Record<string, string | undefined>>): boolean {
  return env.GITHUB_ACTIONS === 'true';
}

export function readWorkflowCommand(line: string): { name: string; value: string } | undefined {
  const [, name, value] = /^[ \t]*::([\w-]+)(?: .*?)?::(.*?)\r?$/s.exec(line) ?? [];
  return name === undefined ? undefined : { name, value: value!.replaceAll('%25', '%') };
}

/** The values that `::add-mask::` lines in this text ask the runner to hide. A NUL ends a word, which counts as a line. */
export function masksAnnouncedIn(text: string): string[] {
  if (!text.includes(ADD_MASK)) return [];
  const values = [...text.matchAll(/(?:^|\0)[ \t]*::add-mask::([^\0\r\n]+)/gm)].map(([, value]) => value!.trim());
  return values.flatMap((value) => [value, value.replace(/%(0D|0A|25)/g, decodeURIComponent)]).filter(Boolean);
}

export function workflowCommand(name: string, text: string): string {
  return `::${name}::${text.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
}

/** Text that the runner shows rather than obeys. */
export function withoutWorkflowCommands(text: string): string {
  return text.replace(/^([^\S\n]*)(?=::)/gm, '$1| ');
}
