#ifndef FAIRPICK_CLIENT_CLI_COMMANDS_H_
#define FAIRPICK_CLIENT_CLI_COMMANDS_H_

#include <string>
#include <utility>
#include <vector>

#include "client/cli/command.h"

namespace fairpick::cli {

// Each declares a subcommand's flags and gives it its body.
using Declare = void(Command& command);

Declare DeclareSelect;
Declare DeclareGet;
Declare DeclareElements;
Declare DeclareEdit;
Declare DeclareRemove;
Declare DeclareShown;
Declare DeclareHide;
Declare DeclareForget;
Declare DeclareExposure;
// Those that call a server, by name.
std::vector<std::pair<std::string, Declare*>> ServerCommands();

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_COMMANDS_H_
