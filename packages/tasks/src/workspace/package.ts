/** One package of a workspace. */
export interface WorkspacePackage {
  readonly name: string;
  /** Its absolute directory. */
  readonly dir: string;
  /** Its directory relative to the workspace's root, with forward slashes. */
  readonly relativeDir: string;
  /** The `scripts` of its manifest, or an empty object. */
  readonly scripts: Readonly<Record<string, string>>;
  readonly packageJson: Readonly<Record<string, unknown>>;
}
