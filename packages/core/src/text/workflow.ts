// GitHub Actions reads a line that starts with `::name::`, white space aside, as a command to the runner.

export function isOnGitHub(env: Readonly<Record<string, string | undefined>>): boolean {
  return env.GITHUB_ACTIONS === 'true';
}

export function readWorkflowCommand(line: string): { name: string; value: string } | undefined {
  const [, name, value] = /^[ \t]*::([\w-]+)(?: .*?)?::(.*?)\r?$/s.exec(line) ?? [];
  return name === undefined ? undefined : { name, value: value!.replaceAll('%25', '%') };
}

export function workflowCommand(name: string, text: string): string {
  return `::${name}::${text.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
}

/** Text that the runner shows rather than obeys. */
export function withoutWorkflowCommands(text: string): string {
  return text.replace(/^([^\S\n]*)(?=::)/gm, '$1| ');
}
