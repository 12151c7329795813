#ifndef FAIRPICK_CLIENT_CLI_COMPLETION_H_
#define FAIRPICK_CLIENT_CLI_COMPLETION_H_

#include <string>
#include <vector>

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

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_COMPLETION_H_
