/** The name of the root, as in the task `//#codegen`. */
export const ROOT = '//';

/** One package of a workspace. */
export interface WorkspacePackage {
  /** Its name or, if it has none or shares it, its `relativeDir`. */
  readonly name: string;
  /** Its absolute directory. */
  readonly dir: string;
  /** Its directory relative to the workspace's root, with forward slashes. */
  readonly relativeDir: string;
  /** The `scripts` of its manifest, or an empty object. */
  readonly scripts: Readonly<Record<string, string>>;
  readonly packageJson: Readonly<Record<string, unknown>>;
}

/** A package, with the names of its neighbours in the workspace. */
export interface LinkedPackage extends WorkspacePackage {
  readonly dependencies: readonly string[];
  readonly dependants: readonly string[];
}
