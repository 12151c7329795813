// Help with typing, from a plain description of the command line.

#ifndef FAIRPICK_CLIENT_CLI_SYNTAX_H_
#define FAIRPICK_CLIENT_CLI_SYNTAX_H_

#include <string>
#include <vector>

#include "absl/status/status.h"

namespace fairpick::cli {

struct FlagSyntax {
  std::string name;  // Without the dashes.
  bool takes_value = false;
  std::vector<std::string> choices;
};

struct CommandSyntax {
  std::string name;
  std::vector<FlagSyntax> flags;
};

// A script that makes bash, zsh or fish complete commands, flags and their choices.
std::string CompletionScript(const std::string& shell, const std::vector<CommandSyntax>& commands);

// A usage error for the first word that is no command or flag, with what may have been meant.
absl::Status FindTypo(const std::vector<CommandSyntax>& commands,
                      const std::vector<std::string>& words);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_SYNTAX_H_
