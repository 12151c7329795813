#include "client/cli/syntax.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "client/cli/console.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

// Where it offers nothing, bash completes file names.
constexpr char kBash[] = R"(_fairpick() {
  local word=$${COMP_WORDS[COMP_CWORD]} before=$${COMP_WORDS[COMP_CWORD-1]} offers=
  if ((COMP_CWORD == 1)); then
    offers='$0'
  else
    case "$${COMP_WORDS[1]} $$before $$word" in
$1    esac
  fi
  COMPREPLY=($$(compgen -W "$$offers" -- "$$word"))
}
complete -o default -F _fairpick fairpick
)";

std::string ForBash(const std::vector<CommandSyntax>& commands) {
  std::string names = "--help --version";
  std::string cases;
  for (const CommandSyntax& command : commands) {
    absl::StrAppend(&names, " ", command.name);
    std::string flags;
    for (const FlagSyntax& flag : command.flags) {
      absl::StrAppend(&flags, " --", flag.name);
      if (flag.choices.empty()) continue;
      absl::SubstituteAndAppend(&cases, "      '$0 --$1 '*) offers='$2' ;;\n", command.name,
                                flag.name, absl::StrJoin(flag.choices, " "));
    }
    absl::SubstituteAndAppend(&cases, "      '$0 '*' -'*) offers='$1' ;;\n", command.name, flags);
  }
  return absl::Substitute(kBash, names, cases);
}

std::string ForFish(const std::vector<CommandSyntax>& commands) {
  std::string script;
  for (const CommandSyntax& command : commands) {
    absl::StrAppend(&script, "complete -c fairpick -f -n __fish_use_subcommand -a ", command.name,
                    "\n");
    for (const FlagSyntax& flag : command.flags) {
      const std::string value = !flag.choices.empty()
                                    ? " -x -a '" + absl::StrJoin(flag.choices, " ") + "'"
                                : flag.takes_value ? " -r"
                                                   : "";
      absl::SubstituteAndAppend(
          &script, "complete -c fairpick -n '__fish_seen_subcommand_from $0' -l $1$2\n",
          command.name, flag.name, value);
    }
  }
  return script;
}

}  // namespace

std::string CompletionScript(const std::string& shell, const std::vector<CommandSyntax>& commands) {
  if (shell == "fish") return ForFish(commands);
  return (shell == "zsh" ? "autoload -U +X bashcompinit && bashcompinit\n" : "") +
         ForBash(commands);
}

absl::Status FindTypo(const std::vector<CommandSyntax>& commands,
                      const std::vector<std::string>& words) {
  std::vector<std::string> known;
  const CommandSyntax* chosen = nullptr;
  for (const CommandSyntax& command : commands) {
    known.push_back(command.name);
    if (command.name == words[0]) chosen = &command;
  }
  if (chosen == nullptr) {
    const std::string hint = DidYouMean(words[0], known);
    return UsageError(Quote(words[0]) + " is not a command" +
                      (hint.empty() ? "; see fairpick --help" : hint));
  }
  known.clear();
  for (const FlagSyntax& flag : chosen->flags) known.push_back("--" + flag.name);
  for (const std::string& word : words) {
    const std::string flag = word.substr(0, word.find('='));
    if (!flag.starts_with("--") || flag == "--" || std::count(known.begin(), known.end(), flag) > 0)
      continue;
    const std::string hint = DidYouMean(flag, known);
    return UsageError(
        absl::StrCat(chosen->name, " has no flag ", Quote(flag),
                     hint.empty() ? "; see fairpick " + chosen->name + " --help" : hint));
  }
  return absl::OkStatus();
}

}  // namespace fairpick::cli
