/** Completion scripts, generated from the commands' definitions. */

import type { Command, Flag } from "./command.ts";

type Commands = readonly (readonly [name: string, command: Command])[];

function flagsOf({ flags }: Command): [string, Flag][] {
  return Object.entries({ ...flags, help: { description: "Show the flags and an example" } });
}

function takesPath({ value }: Flag): boolean {
  return value === "FILE" || value === "PATH";
}

/** For bash, zsh and fish alike, as long as the text has no backslash. */
function shellWord(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function bashCase(name: string, command: Command): string {
  const words = (list: readonly string[] = []): string => `words=${shellWord(list.join(" "))}`;
  const values = flagsOf(command)
    .filter(([, { value }]) => value)
    .map(
      ([flag, one]) =>
        `      "--${flag} "*) ${takesPath(one) ? "return" : words(one.suggests)} ;;\n`,
    );
  const { operand } = command;
  return `    ${name}) case "$previous $current" in
${values.join("")}      *" -"*) ${words(flagsOf(command).map(([flag]) => `--${flag}`))} ;;
      *) ${operand && !operand.suggests ? "return" : words(operand?.suggests)} ;;
    esac ;;\n`;
}

function bash(commands: Commands): string {
  return `# Where this function returns early, bash completes a path.
_norec() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} words=
  [[ $previous == = ]] && previous=\${COMP_WORDS[COMP_CWORD-2]}
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then words='${commands.map(([name]) => name).join(" ")} --help --version'
  else case \${COMP_WORDS[1]} in
${commands.map(([name, command]) => bashCase(name, command)).join("")}  esac fi
  compopt +o default 2>/dev/null
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _norec norec
`;
}

function zshCase(name: string, command: Command): string {
  const action = (suggests: readonly string[] | undefined, path: boolean): string => {
    if (suggests) return `(${suggests.join(" ")})`;
    return path ? "_files" : " ";
  };
  const specs = flagsOf(command).map(([flag, one]) => {
    const value = one.value ? `:${one.value}:${action(one.suggests, takesPath(one))}` : "";
    const description = one.description.replace(/[[\]]/g, "\\$&");
    return `${one.repeats ? "*" : ""}--${flag}${value && "="}[${description}]${value}`;
  });
  const { operand } = command;
  if (operand)
    specs.push(`${operand.repeats ? "*" : "1"}:${operand.name}:${action(operand.suggests, true)}`);
  return `    ${name}) _arguments ${specs.map(shellWord).join(" \\\n      ")} ;;\n`;
}

function zsh(commands: Commands): string {
  const names = commands.map(([name, { description }]) => shellWord(`${name}:${description}`));
  return `#compdef norec
_norec() {
  if ((CURRENT == 2)); then
    local -a names=(${names.map((name) => `\n      ${name}`).join("")})
    _describe command names
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
${commands.map(([name, command]) => zshCase(name, command)).join("")}  esac
}
if [[ $funcstack[1] == _norec ]]; then _norec "$@"; else compdef _norec norec; fi
`;
}

function fish(commands: Commands): string {
  const lines = commands.flatMap(([name, command]) => {
    const within = `-n '__fish_seen_subcommand_from ${name}'`;
    const offer = (suggests: readonly string[] | undefined): string =>
      suggests ? ` -a ${shellWord(suggests.join(" "))}` : "";
    const takes = (flag: Flag): string => {
      if (takesPath(flag)) return " -r -F";
      return flag.value ? ` -x${offer(flag.suggests)}` : "";
    };
    const { operand } = command;
    return [
      `-n __fish_use_subcommand -a ${name} -d ${shellWord(command.description)}`,
      ...(operand ? [within + (offer(operand.suggests) || " -F")] : []),
      ...flagsOf(command).map(
        ([flag, one]) => `${within} -l ${flag}${takes(one)} -d ${shellWord(one.description)}`,
      ),
    ];
  });
  return ["-f", ...lines].map((line) => `complete -c norec ${line}\n`).join("");
}

export const SHELLS: Readonly<Record<string, (commands: Commands) => string>> = { bash, zsh, fish };
