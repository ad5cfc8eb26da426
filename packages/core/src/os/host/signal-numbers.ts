let numbers: Map<string, number> | undefined;

function table(): Map<string, number> {
  numbers ??= new Map(Object.entries(process.getBuiltinModule('node:os').constants.signals));
  return numbers;
}

export function signalNumber(name: string): number | undefined {
  return table().get(name);
}

export function signalName(number: number): string {
  return [...table()].find(([, known]) => known === number)?.[0] ?? `signal ${number}`;
}
