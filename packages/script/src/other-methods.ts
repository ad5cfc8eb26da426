import { Builder } from '@pipewright/core';
import { WHEN_REFUSED } from '@pipewright/core/internal';

// `pipewright FILE` checks no types. A call such as $`rm -r *`.withWorkingDir('out') has to fail in any case, but the
// command would still start on the next microtask, without its setting. So these methods exist, and call the run off.

/** Those of zx and dax. */
const FOREIGN =
  'cwd env exportEnv nothrow noThrow pipe printCommand quiet signal spawn stdin stdinText stdio timeout verbose';
const OF_BUILDERS = /^(with|run|tryRun|start|toShell)/;

const RESULT_OF_ZX = {
  exitCode: '(await $`…`.output()).exitCode, or $`…`.ok()',
  stdout: '$`…`.text(), or $`…`.lines()',
  stderr: '(await $`…`.output()).stderr',
};

const cancellers = new WeakMap<object, () => void>();
let prototype: object | undefined;

export function refuseOtherMethods(running: Promise<unknown>, cancel: () => void): void {
  prototype ??= makePrototype();
  Object.setPrototypeOf(running, prototype);
  cancellers.set(running, cancel);
}

const SETTINGS_OF_ZX: Record<string, string> = {
  cwd: 'Write cd(dir)',
  env: "Import env from 'pipewright/script', and write env.NAME = value",
};

/**
 * zx is set up by assigning to `$.cwd` and its like. That must throw, or the commands would run in another place. To freeze
 * `$` would not do, because CommonJS code ignores such an assignment in silence.
 */
export function refuseSettingsOn(dollar: object): void {
  const refuse = (name: PropertyKey): never => {
    const advice = SETTINGS_OF_ZX[String(name)] ?? 'Give settings as in $(sh`…`.withTimeout(…))';
    throw new TypeError(`$ has no setting ${String(name)}. ${advice}`);
  };
  const guard = new Proxy(Object.create(Function.prototype), {
    get: (target, name, receiver) => (name === 'env' ? refuse(name) : Reflect.get(target, name, receiver)),
    set: (_, name) => refuse(name),
  });
  Object.setPrototypeOf(dollar, guard);
}

/** Properties of zx's results. As `undefined`, they would make a command's output look empty. */
const OUTPUT_OF_RESULT: PropertyDescriptorMap = {
  stdout: { get: () => refuseOutput('has no stdout') },
  stderr: { get: () => refuseOutput('has no stderr') },
  [Symbol.toPrimitive]: { value: () => refuseOutput('is no text') },
};

function refuseOutput(problem: string): never {
  throw new TypeError(`The result of $\`…\` ${problem}, as its output was shown. Write $\`…\`.text() or .output()`);
}

export function refuseOutputOf<Result extends object>(result: Result): Result {
  return Object.defineProperties(result, OUTPUT_OF_RESULT);
}

function makePrototype(): object {
  const own = Object.getOwnPropertyNames(Builder.prototype).filter((name) => OF_BUILDERS.test(name));
  const methods = [...own, ...FOREIGN.split(' ')].map((name) => {
    const advice = name.startsWith('with')
      ? `Write $(sh\`…\`.${name}(…))`
      : own.includes(name)
        ? `Write sh\`…\`.${name}()`
        : 'Give settings as in $(sh`…`.withTimeout(…)). To allow a failure, use ok() or output()';
    function value(this: object): never {
      cancellers.get(this)?.();
      throw new TypeError(`$\`…\` gives a promise, which has no ${name}(). ${advice}`);
    }
    return [name, { value }];
  });
  const properties = Object.entries(RESULT_OF_ZX).map(([name, advice]) => {
    function get(this: object): never {
      cancellers.get(this)?.();
      throw new TypeError(`$\`…\` gives a promise, which has no ${name}. Write ${advice}`);
    }
    return [name, { get }];
  });
  // `And($`a`, $`b`)` is a builder error, and `a` and `b` must not start side by side all the same.
  function callOff(this: object): string {
    cancellers.get(this)?.();
    return 'the promise of $`…`, which runs at once. A builder is written sh`…`';
  }
  return Object.create(Promise.prototype, {
    ...Object.fromEntries([...methods, ...properties]),
    [WHEN_REFUSED]: { value: callOff },
  });
}
