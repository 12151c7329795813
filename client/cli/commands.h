// One function per subcommand. Results go to standard output and progress to standard error.

#ifndef FAIRPICK_CLIENT_CLI_COMMANDS_H_
#define FAIRPICK_CLIENT_CLI_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/flags.h"

namespace fairpick::cli {

using Command = absl::Status(const Flags& flags);

Command RunSelect;
Command RunCreate;
Command RunUpdate;
Command RunPush;
Command RunSummary;
Command RunWatch;
Command RunRemove;
Command RunList;
Command RunDescribe;
Command RunDelete;
Command RunExport;
Command RunImport;
Command RunHealth;

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_COMMANDS_H_
