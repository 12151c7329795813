// Declares the command line and dispatches it.

#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"
#include "client/cli/commands.h"
#include "client/cli/flags.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

// Adds flags to one subcommand, under a heading of its help.
class Section {
 public:
  Section(CLI::App& command, std::string heading)
      : command_(command), heading_(std::move(heading)) {}

  template <class Value>
  CLI::Option* Add(const std::string& name, Value& value, const std::string& type,
                   const std::string& help) {
    // A repeatable flag takes one value at a time, so that it cannot swallow a positional.
    return command_.add_option(name, value, help)
        ->type_name(type)
        ->allow_extra_args(false)
        ->group(heading_);
  }

  CLI::Option* Switch(const std::string& name, bool& value, const std::string& help) {
    return command_.add_flag(name, value, help)->group(heading_);
  }

  CLI::Option* Choice(const std::string& name, std::string& value,
                      const std::vector<std::string>& choices, const std::string& help) {
    return Add(name, value, "", help)->transform(CLI::IsMember(choices, CLI::ignore_case));
  }

 private:
  CLI::App& command_;
  std::string heading_;
};

void AddOutput(CLI::App& command, Flags& flags) {
  Section(command, "Options")
      .Choice("--output", flags.output, {"table", "json", "csv"}, "Default: table");
}

void AddConnection(CLI::App& command, Flags& flags) {
  Section section(command, "Connection");
  section.Add("--server", flags.server, "HOST:PORT", "Default: " + flags.server)
      ->envname("FAIRPICK_SERVER");
  section.Add("--timeout", flags.timeout, "DURATION", "For each request. Default: 1m");
  section.Add("--retry-for", flags.retry_for, "DURATION",
              "How long a push keeps reconnecting. Default: 30s");
  section.Add("--token", flags.token, "TOKEN", "Better given in the environment")
      ->envname("FAIRPICK_TOKEN");
  section.Switch("--tls", flags.tls, "Use TLS; the flags below imply it")
      ->envname("FAIRPICK_USE_TLS");
  section
      .Add("--tls-ca", flags.tls_ca, "FILE", "Who signed the server. Default: the system's list")
      ->envname("FAIRPICK_TLS_CA");
  CLI::Option* cert = section.Add("--tls-cert", flags.tls_cert, "FILE", "For mutual TLS")
                          ->envname("FAIRPICK_CLIENT_CERT");
  CLI::Option* key = section.Add("--tls-key", flags.tls_key, "FILE", "Its private key")
                         ->envname("FAIRPICK_CLIENT_KEY");
  cert->needs(key);
  key->needs(cert);
}

void AddInput(CLI::App& command, Flags& flags) {
  command.add_option("FILE", flags.input.path, "CSV with a header, or - for standard input")
      ->required();
  ColumnNames& names = flags.input.columns;
  Section section(command, "Columns");
  section.Add("--id", names.id, "COL", "Default: the row's number")->expected(1);
  section.Add("--group", names.group, "COL,...", "Several give labels like Female/White")
      ->delimiter(',');
  section.Add("--features", names.features, "COL,...", "Default: the other numeric columns")
      ->delimiter(',');
  section.Add("--score", names.score, "COL", "Relevance; higher is better")->expected(1);
  section.Add("--time", names.time, "COL", "RFC 3339 or Unix seconds")->expected(1);
  section.Add("--payload", names.payload, "COL", "Returned with the element")->expected(1);
}

void AddFairness(CLI::App& command, Flags& flags) {
  Section section(command, "What a summary holds");
  section.Add("--k", flags.k, "N", "How many elements");
  section.Choice("--policy", flags.policy, {"equal", "proportional", "none"},
                 "How groups share k. Default: equal");
  section.Add("--quota", flags.quotas, "GROUP=N", "An exact count, in place of --k");
  section.Add("--min", flags.min_counts, "GROUP=N", "At least N of this group");
  section.Add("--max", flags.max_counts, "GROUP=N", "At most N of this group");
  section.Add("--max-per-group", flags.max_per_group, "N", "At most N of any other group");
  section.Add("--window", flags.window, "N|DURATION", "Only the latest, such as 25000 or 15m");
}

void AddConfig(CLI::App& command, Flags& flags) {
  Section section(command, "Stream");
  section.Choice("--metric", flags.metric, {"euclidean", "manhattan", "angular"},
                 "Default: euclidean");
  section.Choice("--algorithm", flags.algorithm,
                 {"auto", "sdm", "sfdm1", "sfdm2", "swdm", "swfdm1", "swfdm2"}, "Default: auto");
  section.Add("--epsilon", flags.epsilon, "E", "The step between guesses; smaller keeps more");
  section.Add("--capacity", flags.capacity, "N", "The largest k to serve. Default: 2k");
  section.Add("--min-distance", flags.min_distance, "D", "Pin the lowest guess");
  section.Add("--max-distance", flags.max_distance, "D", "Pin the highest guess");
  section.Add("--max-lead", flags.max_lead, "DURATION",
              "Refuse times this far ahead. Default: the window");
}

void AddRequest(CLI::App& command, Flags& flags) {
  Section section(command, "Request");
  section.Choice("--on-shortfall", flags.on_shortfall, {"partial", "fill", "fail"},
                 "If a group has too few. Default: partial");
  section.Add("--exclude", flags.exclude, "ID", "Never return this id");
  section.Add("--exclude-file", flags.exclude_file, "FILE", "Ids to exclude, one per line");
  section.Add("--include", flags.include, "ID", "Always return this id");
  section.Add("--include-element", flags.include_elements, "JSON",
              R"(Always return this element: {"id":"a","group":"b","vector":[1,2]})");
  section.Add("--seed", flags.seed, "N", "Another summary of nearly equal diversity");
  section.Add("--diversity-weight", flags.diversity_weight, "W",
              "From 0 (top scores) to 1 (most diverse, the default)");
  section.Add("--effort", flags.effort, "STEPS", "How long to search. Default: 100 to 500 times k");
  section.Switch("--no-refine", flags.no_refine, "Use the paper's post-processing");
  section.Switch("--vectors", flags.vectors, "Print the vectors too");
}

void AddName(CLI::App& command, Flags& flags) {
  command.add_option("NAME", flags.stream, "The stream")->required();
}

void AddSelectOnly(CLI::App& command, Flags& flags) {
  Section(command, "Columns")
      .Switch("--standardize", flags.input.standardize, "Turn features into z-scores");
  CLI::Option* all_rows =
      Section(command, "Request")
          .Switch("--all-rows", flags.all_rows, "Hold every row in memory and choose among all");
  for (const char* sketch_flag : {"--window", "--algorithm", "--epsilon", "--capacity",
                                  "--min-distance", "--max-distance", "--max-lead"}) {
    all_rows->excludes(sketch_flag);
  }
}

void AddCreateOnly(CLI::App& command, Flags& flags) {
  Section section(command, "Stream");
  section.Add("--dimension", flags.dimension, "N", "Values per vector")->required();
  section.Choice("--clock", flags.clock, {"server", "element"},
                 "What ends a time window. Default: server");
  section.Add("--idle-timeout", flags.idle_timeout, "DURATION", "Delete it when unused this long");
}

std::map<CLI::App*, Command*> Declare(CLI::App& app, Flags& flags) {
  using Part = void(CLI::App&, Flags&);
  std::map<CLI::App*, Command*> commands;
  const auto add = [&](const std::string& name, Command* run, const std::string& help,
                       std::initializer_list<Part*> parts) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(name, help);
    for (Part* part : parts) part(command, flags);
    AddOutput(command, flags);
    if (run != RunSelect) AddConnection(command, flags);
    commands[&command] = run;
    return command;
  };
  add("select", RunSelect, "Pick a summary from a file; needs no server",
      {AddInput, AddFairness, AddConfig, AddRequest, AddSelectOnly});
  add("create", RunCreate, "Create a stream", {AddName, AddCreateOnly, AddFairness, AddConfig});
  add("push", RunPush, "Push a file's rows into a stream", {AddName, AddInput});
  add("summary", RunSummary, "Print a stream's summary", {AddName, AddFairness, AddRequest});
  add("watch", RunWatch, "Print a stream's summary whenever it changes",
      {AddName, AddFairness, AddRequest})
      .add_option("--interval", flags.interval, "The least time between summaries. Default: 1s");
  add("remove", RunRemove, "Take ids out of a stream", {AddName})
      .add_option("ID", flags.ids, "The ids")
      ->required();
  add("list", RunList, "List the streams", {})
      .add_option("--prefix", flags.prefix, "Only names that start with this");
  add("describe", RunDescribe, "Print a stream's configuration and counts", {AddName});
  add("delete", RunDelete, "Delete a stream", {AddName});
  add("export", RunExport, "Save a stream's whole state", {AddName})
      .add_option("FILE", flags.export_file, "Default: - for standard output");
  add("import", RunImport, "Create a stream from an export", {AddName})
      .add_option("FILE", flags.export_file, "Default: - for standard input");
  add("health", RunHealth, "Succeed if the server is serving", {});
  return commands;
}

int Report(const absl::Status& status, const Flags& flags) {
  if (status.ok()) return 0;
  std::cerr << "fairpick: ";
  if (absl::IsUnavailable(status)) std::cerr << "server " << Printable(flags.server) << ": ";
  std::cerr << Printable(status.message()) << "\n";
  return IsUsageError(status) ? 2 : 1;
}

int Run(int argc, char** argv) {
  CLI::App app("Picks items that are far apart while each group gets its share.", "fairpick");
  app.set_version_flag("--version", FAIRPICK_VERSION);
  app.require_subcommand(1);
  Flags flags;
  const std::map<CLI::App*, Command*> commands = Declare(app, flags);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return Report(commands.at(app.get_subcommands().front())(flags), flags);
}

}  // namespace
}  // namespace fairpick::cli

int main(int argc, char** argv) { return fairpick::cli::Run(argc, argv); }
