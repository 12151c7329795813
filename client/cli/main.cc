// Parses the command line, and runs the command that it names.

#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/syntax.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

std::vector<CommandSyntax> SyntaxOf(const CLI::App& app) {
  std::vector<CommandSyntax> commands;
  for (const CLI::App* command : app.get_subcommands(nullptr)) {
    CommandSyntax& syntax = commands.emplace_back(CommandSyntax{command->get_name()});
    for (const CLI::Option* option : command->get_options()) {
      if (option->get_lnames().empty()) continue;
      FlagSyntax flag{option->get_lnames()[0], option->get_expected_min() > 0};
      // Choices are the only values that the help writes in lower case.
      const std::string type = option->get_type_name();
      if (!type.empty() && std::islower(type[0]) != 0) flag.choices = absl::StrSplit(type, '|');
      syntax.flags.push_back(std::move(flag));
    }
  }
  return commands;
}

void DeclareCompletion(const CLI::App& app, Command& command) {
  command.Describe("Print a script that completes this command",
                   {"bash > fairpick.bash && source fairpick.bash"});
  auto& shell = command.New<std::string>();
  command.Argument("SHELL", shell, "The shell")
      ->required()
      ->check(CLI::IsMember({"bash", "zsh", "fish"}));
  command.Runs([&] { return Print(CompletionScript(shell, SyntaxOf(app))); });
}

int Report(const absl::Status& status) {
  if (status.ok()) return 0;
  std::cerr << "fairpick: " << Printable(status.message()) << "\n";
  return IsUsageError(status) ? 2 : 1;
}

int Run(int argc, char** argv) {
  CLI::App app("Picks items that are far apart while each group gets its share.", "fairpick");
  app.set_version_flag("--version", FAIRPICK_VERSION);
  app.require_subcommand(1);
  std::map<std::string, Command> commands;
  const auto add = [&](const std::string& name) -> Command& {
    return commands.try_emplace(name, *app.add_subcommand(name)).first->second;
  };
  DeclareSelect(add("select"));
  for (const auto& [name, declare] : ServerCommands()) declare(add(name));
  DeclareCompletion(app, add("completion"));
  app.footer(
      "Examples:\n"
      "  fairpick select shop.csv --id sku --group seller --k 10\n"
      "  fairpick select --help");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    if (argc == 1) {
      std::cerr << app.help();
      return 2;
    }
    const absl::Status typo = FindTypo(SyntaxOf(app), {argv + 1, argv + argc});
    return Report(typo.ok() ? UsageError(absl::StrCat(error.what(), "; see --help")) : typo);
  }
  return Report(commands.at(app.get_subcommands().front()->get_name()).Run());
}

}  // namespace
}  // namespace fairpick::cli

int main(int argc, char** argv) { return fairpick::cli::Run(argc, argv); }
