import { ExitStatus } from "../errors.ts";
import { choiceOf } from "../input/nearest.ts";
import { type Command, command } from "./command.ts";
import { SHELLS } from "./shells.ts";
import { print } from "./streams.ts";

/** It is given the list of commands, which it is part of. */
export function completionOf(commands: () => Promise<[string, Command][]>): Command {
  return command({
    description: "Print a completion script for a shell",
    examples: [
      "source <(norec completion bash)",
      "norec completion fish > ~/.config/fish/completions/norec.fish",
    ],
    operand: {
      name: "shell",
      suggests: Object.keys(SHELLS),
      description: Object.keys(SHELLS).join(", "),
    },
    flags: {},
    async run({ operands: [shell] }) {
      await print(choiceOf(SHELLS, shell, "shell")(await commands()));
      return ExitStatus.clean;
    },
  });
}
