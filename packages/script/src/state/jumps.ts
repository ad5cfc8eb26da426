// What is thrown through the interpreter. None is an Error, as a stack trace would make `return` slow.

/** Ends the current shell or subshell. */
export class Exit {
  readonly status: number;
  /** The EXIT trap sees the local variables and the redirections of this place. After an error, bash undoes those first. */
  readonly isInPlace: boolean;

  constructor(status: number, isInPlace = false) {
    this.status = status;
    this.isInPlace = isInPlace;
  }
}

/** `return`, `break` or `continue`. */
export class Jump {
  readonly kind: 'return' | 'break' | 'continue';
  readonly status: number;
  /** How many loops it still has to leave. */
  loops: number;

  constructor(kind: Jump['kind'], status: number, loops = 0) {
    this.kind = kind;
    this.status = status;
    this.loops = loops;
  }
}

/** Drops the rest of the line that is being run. The shell goes on with the next one. */
export class Discard {}

/** What bash tells of on stderr. It fails a built-in. Anywhere else, it drops the rest of the line. */
export class Mistake {
  readonly message: string;
  readonly status: number;
  readonly endsShell: boolean;

  constructor(message: string, status = 1, endsShell = false) {
    this.message = message;
    this.status = status;
    this.endsShell = endsShell;
  }
}

/** What we cannot do as bash would. It ends the whole run with code 2, whatever tests the command. */
export class Refusal {
  readonly message: string;

  /** `what` is the subject of "is not supported". */
  constructor(what: string, advice = '') {
    this.message = `${what} is not supported${advice && `. ${advice}`}`;
  }
}
