function table(): Record<string, number> {
  return process.getBuiltinModule('node:os').constants.signals;
}

export function signalNumber(name: string): number | undefined {
  return Object.hasOwn(table(), name) ? table()[name] : undefined;
}

export function signalName(number: number): string {
  return Object.keys(table()).find((name) => table()[name] === number) ?? `signal ${number}`;
}
