export function codeOf(thrown: unknown): unknown {
  return (thrown as { code?: unknown } | null | undefined)?.code;
}

export function messageOf(thrown: unknown): string {
  // Under Jest, Node's own errors are of another realm.
  if (thrown instanceof Error || process.getBuiltinModule('node:util').types.isNativeError(thrown)) {
    // The errors of web streams may have their words only in the cause.
    const { message, cause } = thrown as Error;
    return message || (cause instanceof Error ? cause.message : message);
  }
  return typeof thrown === 'string' ? thrown : process.getBuiltinModule('node:util').inspect(thrown);
}

/** "no such file or directory", without the code, call and path that Node puts around it. */
export function explain(thrown: unknown): string {
  const known = [...process.getBuiltinModule('node:util').getSystemErrorMap().values()];
  return known.find(([name]) => name === codeOf(thrown))?.[1] ?? messageOf(thrown);
}

export function isOutOfDescriptors(thrown: unknown): boolean {
  return codeOf(thrown) === 'EMFILE' || codeOf(thrown) === 'ENFILE';
}

export function ignore(): void {}
