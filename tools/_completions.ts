// A command's completions for bash, zsh and fish. None of them runs the command.
import type { FlagDefinition } from "../internal/flags.ts";

type Flags = readonly FlagDefinition[];
type Shell = "bash" | "zsh" | "fish";

/** How each shell lists the values that a placeholder stands for. Others get no offers. */
const VALUES: Record<string, Record<Shell, string>> = {
  FILE: { bash: "file", zsh: "_files", fish: "-rF" },
  DIR: {
    bash: "directory",
    zsh: "_files -/",
    fish: "-xa '(__fish_complete_directories)'",
  },
  USER: { bash: "user", zsh: "_users", fish: "-xa '(__fish_complete_users)'" },
};

/** One word, for all three shells. Within single quotes, fish alone reads a backslash. */
function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "'\\$&'")}'`;
}

export function bashCompletion(command: string, flags: Flags): string {
  const cases = flags.flatMap(({ names, placeholder }) => {
    if (!placeholder) return [];
    const action = VALUES[placeholder]?.bash;
    const offer = action ? `offer=(-A ${action})` : "return";
    return `    ${names.join("|")}) ${offer} ;;\n`;
  });
  const all = flags.flatMap(({ names }) => names).join(" ");
  return `_tickwire_${command}() {
  local word=$2 flag=$3 offer line
  COMPREPLY=()
  # To bash, the = of --flag=value is a word.
  [[ $flag == = ]] && flag=\${COMP_WORDS[COMP_CWORD - 2]}
  if [[ " \${COMP_WORDS[*]:0:COMP_CWORD} " == *" -- "* ]]; then
    compopt -o default
    return
  fi
  case $flag in
${cases.join("")}    *) [[ $word == -* ]] || return; offer=(-W ${
    quoted(all)
  }) ;;
  esac
  [[ $offer == -A ]] && compopt -o filenames
  while IFS= read -r line; do
    COMPREPLY+=("$line")
  done < <(compgen "\${offer[@]}" -- "$word")
}
complete -F _tickwire_${command} ${command}
`;
}

export function zshCompletion(command: string, flags: Flags): string {
  const escaped = (text: string): string => text.replace(/[\\[\]:]/g, "\\$&");
  const specs = flags.flatMap(({ names, placeholder, description }) =>
    names.map((name) => {
      // Any flag may be given again.
      const about = `[${escaped(description)}]`;
      if (!placeholder) return `*${name}${about}`;
      const joint = name.startsWith("--") ? "=" : "+";
      const action = VALUES[placeholder]?.zsh ?? " ";
      return `*${name}${joint}${about}:${escaped(placeholder)}:${action}`;
    })
  );
  // With none, or with a message for an action, zsh offers no flag after an operand.
  const operands = "*: :()";
  return `#compdef ${command}
(( \${words[(i)--]} < CURRENT )) && { _files; return }
_arguments -s \\
${[...specs, operands].map((spec) => `  ${quoted(spec)}`).join(" \\\n")}
`;
}

export function fishCompletion(command: string, flags: Flags): string {
  const lines = flags.map(({ names, placeholder, description }) =>
    [
      `complete -c ${command}`,
      ...names.map((name) =>
        name.startsWith("--") ? `-l ${name.slice(2)}` : `-s ${name.slice(1)}`
      ),
      ...placeholder ? [VALUES[placeholder]?.fish ?? "-x"] : [],
      `-d ${quoted(description)}\n`,
    ].join(" ")
  );
  return `complete -c ${command} -f -n 'not contains -- -- (commandline -opc)'
${lines.join("")}`;
}
