export interface Flag {
  readonly description: string;
  /**
   * What its value is called in the help. FILE and PATH complete as paths. Without it, the flag is
   * a switch.
   */
  readonly value?: string;
  readonly repeats?: boolean;
  /** Words for shell completion. */
  readonly suggests?: readonly string[];
}

export type Flags = Readonly<Record<string, Flag>>;

type ValueOf<One extends Flag> = One extends { repeats: true }
  ? readonly string[]
  : One extends { value: string }
    ? string
    : boolean;

export interface Invocation<Defined extends Flags = Flags> {
  readonly flags: { readonly [Name in keyof Defined]?: ValueOf<Defined[Name]> };
  /** The flags that have values, in the order in which they were typed. */
  readonly sequence: readonly { readonly flag: string; readonly value: string }[];
  readonly operands: readonly string[];
}

export interface Command<Defined extends Flags = Flags> {
  readonly description: string;
  readonly examples: readonly string[];
  /** What follows the command. It completes as a path unless it suggests words. */
  readonly operand?: Omit<Flag, "value"> & { readonly name: string };
  readonly flags: Defined;
  /** Gives the exit status. */
  run(invocation: Invocation<Defined>): Promise<number>;
}

/** Types `run` by the command's own flags. */
export function command<const Defined extends Flags>(definition: Command<Defined>): Command {
  return definition as unknown as Command;
}
