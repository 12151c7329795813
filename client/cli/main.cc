// Declares the command line and dispatches it.

#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/flags.h"
#include "client/cli/syntax.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr int64_t kMaxRows = 1'000'000'000'000;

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
    return Add(name, value, absl::StrJoin(choices, "|"), help)
        ->transform(CLI::IsMember(choices, CLI::ignore_case).description(""));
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
  command
      .add_option("FILE", flags.input.path,
                  "CSV, TSV, JSON, .npy or .fvecs, perhaps gzipped; - is standard input")
      ->required();
  ColumnNames& names = flags.input.columns;
  Section section(command, "Columns");
  section.Add("--table", flags.input.table, "FILE",
              "The ids and groups of a file of vectors. Default: NAME.csv beside an array");
  section.Add("--id", names.id, "COL", "Default: the row's number")->expected(1);
  section.Add("--group", names.group, "COL,...", "Several give labels like Female/White")
      ->delimiter(',');
  section
      .Add("--features", names.features, "COL,...",
           "Names, numbers or ranges like 3-8. Default: the other numeric columns")
      ->delimiter(',');
  section.Add("--score", names.score, "COL", "Relevance; higher is better")->expected(1);
  section.Add("--time", names.time, "COL", "Dates, or Unix times")->expected(1);
  section.Add("--payload", names.payload, "COL", "Returned with the element")->expected(1);
  section
      .Add("--attribute", names.attributes, "COL,...",
           "For --where and --rule: numbers, texts, or lists like a|b")
      ->delimiter(',');
  section
      .Add("--text-attribute", names.text_attributes, "COL,...",
           "Likewise, but each cell is one text")
      ->delimiter(',');
}

void AddFormat(CLI::App& command, Flags& flags) {
  InputOptions& input = flags.input;
  Section section(command, "File (found from the file unless given)");
  section.Add("--encoding", input.encoding, "NAME", "Such as UTF-8, Windows-1250 or Shift_JIS");
  section.Add("--delimiter", input.delimiter, "CHAR", "Such as ; or ::, tab or space");
  section.Choice("--quote", input.quote, {"double", "none"}, "Whether quotes enclose cells");
  section.Choice("--decimal", input.decimal, {"point", "comma"}, "The decimal mark");
  CLI::Option* header =
      section.Add("--header-line", input.header_line, "N", "The line of the header")
          ->check(CLI::Range(int64_t{1}, kMaxRows).description(""));
  section.Switch("--no-header", input.no_header, "Columns go by number, from 1")->excludes(header);
  section.Choice("--date-order", input.date_order, {"dmy", "mdy"}, "How to read 01/02/2024");
  section.Choice("--time-unit", input.time_unit, {"s", "ms", "us", "ns", "excel"},
                 "What a time's number counts");
  Section rows(command, "Rows");
  rows.Add("--skip-rows", input.skip_rows, "N", "Leave out the first N rows of data")
      ->check(CLI::Range(int64_t{0}, kMaxRows).description(""));
  rows.Switch("--skip-bad-rows", input.skip_bad_rows, "Count bad rows and go on");
}

void AddPlot(CLI::App& command, Flags& flags) {
  Section(command, "Options").Add("--plot", flags.plot, "FILE", "Also draw the summary, as SVG");
}

void AddCounts(CLI::App& command, Flags& flags) {
  Section section(command, "What a summary holds");
  section.Add("--k", flags.k, "N", "How many elements");
  section.Choice("--policy", flags.policy, {"equal", "proportional", "none"},
                 "How groups share k. Default: equal");
  section.Add("--quota", flags.quotas, "GROUP=N", "An exact count, in place of --k");
  section.Add("--min", flags.min_counts, "GROUP=N", "At least N of this group");
  section.Add("--max", flags.max_counts, "GROUP=N", "At most N of this group");
  section.Add("--max-per-group", flags.max_per_group, "N", "At most N of any other group");
  section.Add("--rule", flags.rules, "RULE",
              "Like seller<=1, genre:noir>=2, or brand<=1/2 for one in any two places");
}

void AddFairness(CLI::App& command, Flags& flags) {
  AddCounts(command, flags);
  Section(command, "What a summary holds")
      .Add("--window", flags.window, "N|DURATION", "Only the latest, such as 25000 or 15m");
}

void AddUpdateOnly(CLI::App& command, Flags& flags) {
  Section section(command, "Stream");
  section.Add("--max-lead", flags.max_lead, "DURATION", "Refuse times this far ahead");
  section.Add("--idle-timeout", flags.idle_timeout, "DURATION", "Delete it when unused this long");
  section
      .Add("--unset", flags.unset, "SETTING,...",
           "Remove min_counts, max_counts, max_per_group, rules, idle_timeout or feature_names")
      ->delimiter(',');
  section.Switch("--reset-clock", flags.reset_clock,
                 "Forget a wrong element clock, and every element");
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
  section
      .Add("--sketch-by", flags.sketch_by, "ATTRIBUTE,...",
           "What a sketch serves --where and --rule on")
      ->delimiter(',');
  section.Add("--max-lead", flags.max_lead, "DURATION",
              "Refuse times this far ahead. Default: the window; in select, 300d");
}

void AddRequest(CLI::App& command, Flags& flags) {
  Section section(command, "Request");
  section.Choice("--on-shortfall", flags.on_shortfall, {"partial", "fill", "fail"},
                 "If a group has too few. Default: partial");
  section.Add("--where", flags.where, "CONDITION",
              "Like genre=noir|crime, genre!=war or price<=50");
  section.Add("--exclude", flags.exclude, "ID", "Never return this id");
  section.Add("--exclude-file", flags.exclude_file, "FILE", "Ids to exclude, one per line");
  section.Add("--include", flags.include, "ID", "Always return this id");
  section.Add("--include-element", flags.include_elements, "JSON",
              R"(Always return this element: {"id":"a","group":"b","vector":[1,2]})");
  section.Add("--away-from", flags.away_from, "ID", "Exclude this id, and keep away from it");
  section.Add("--query", flags.query, "X,...", "Relevance is closeness to this vector")
      ->delimiter(',');
  section.Choice("--query-match", flags.query_match, {"metric", "dot"},
                 "What closeness is. Default: metric");
  section.Add("--candidate", flags.candidates, "ID", "Choose only among these ids");
  section.Add("--candidate-scores", flags.candidate_scores, "S,...", "Their relevance, in order")
      ->delimiter(',');
  section.Add("--score-weight", flags.score_weight, "W", "Add W times the stored score to either");
  section.Add("--seed", flags.seed, "N", "Another summary that is nearly as good");
  CLI::Option* share = section.Add("--relevance-share", flags.relevance_share, "SHARE",
                                   "From 1 (top scores) down to 0 (most diverse). Try 0.9");
  section
      .Add("--diversity-weight", flags.diversity_weight, "W",
           "From 0 (top scores) to 1 (most diverse, the default)")
      ->excludes(share);
  section.Choice("--order", flags.order, {"ranked", "varied"},
                 "Default: ranked where scores count");
  section.Add("--effort", flags.effort, "STEPS", "How long to search. Default: 100 to 500 times k");
  section.Switch("--no-refine", flags.no_refine, "Use the paper's post-processing");
  section.Switch("--vectors", flags.vectors, "Print the vectors too");
}

void AddStaleness(CLI::App& command, Flags& flags) {
  Section(command, "Request")
      .Add("--max-staleness", flags.max_staleness, "DURATION",
           "In a cluster, accept a state this old");
}

void AddName(CLI::App& command, Flags& flags) {
  command.add_option("NAME", flags.stream, "The stream")->required();
}

void AddNames(CLI::App& command, Flags& flags) {
  command.add_option("NAME", flags.streams, "The stream, or several for one summary over all")
      ->required();
}

void AddSelectOnly(CLI::App& command, Flags& flags) {
  Section(command, "Columns")
      .Switch("--standardize", flags.input.standardize, "Turn features into z-scores");
  Section section(command, "Memory");
  CLI::Option* keep =
      section.Choice("--keep", flags.keep, {"few", "all"},
                     "Choose from a sketch, or among all rows. Default: all if they fit");
  section
      .Add("--max-memory-bytes", flags.max_memory_bytes, "N",
           "What the rows must fit in. Default: 1 GiB")
      ->check(CLI::Range(int64_t{1}, kMaxRows).description(""));
  CLI::Option* all_rows =
      section.Switch("--all-rows", flags.all_rows, "The same as --keep all")->excludes(keep);
  for (const char* sketch_flag :
       {"--window", "--algorithm", "--epsilon", "--capacity", "--min-distance", "--max-distance",
        "--max-lead", "--sketch-by"}) {
    all_rows->excludes(sketch_flag);
  }
}

void AddCreateOnly(CLI::App& command, Flags& flags) {
  Section section(command, "Stream");
  section.Add("--dimension", flags.dimension, "N", "Values per vector")->required();
  section.Choice("--keep", flags.keep, {"few", "all"},
                 "A sketch, or every live element. Default: few");
  section.Choice("--clock", flags.clock, {"server", "element"},
                 "What ends a time window. Default: server");
  section.Add("--idle-timeout", flags.idle_timeout, "DURATION", "Delete it when unused this long");
}

std::map<CLI::App*, Command*> Declare(CLI::App& app, Flags& flags) {
  using Part = void(CLI::App&, Flags&);
  std::map<CLI::App*, Command*> commands;
  const auto add = [&](const std::string& name, Command* run, const std::string& help,
                       std::initializer_list<Part*> parts,
                       const std::vector<std::string>& examples) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(name, help);
    command.footer("Examples:\n  fairpick " + name +
                   absl::StrJoin(examples, "\n  fairpick " + name));
    for (Part* part : parts) part(command, flags);
    if (run != nullptr) AddOutput(command, flags);
    if (run != nullptr && run != RunSelect) AddConnection(command, flags);
    commands[&command] = run;
    return command;
  };
  add("select", RunSelect, "Pick a summary from a file; needs no server",
      {AddInput, AddFairness, AddConfig, AddRequest, AddSelectOnly, AddFormat, AddPlot},
      {" shop.csv --id sku --group seller --k 10 --output csv",
       " shop.csv --id sku --score y --features x --k 2 --relevance-share 0.9",
       " shop.csv --group seller --quota big=1 --quota small=2 --standardize --plot shop.svg",
       " vectors.npy --table shop.csv --id sku --group seller --k 10 --metric angular"});
  add("create", RunCreate, "Create a stream", {AddName, AddCreateOnly, AddFairness, AddConfig},
      {" shop --dimension 2 --k 10 --window 15m",
       " feed --dimension 64 --keep all --quota news=3 --quota sport=2"});
  add("update", RunUpdate, "Change a stream's defaults, or reset its clock",
      {AddName, AddCounts, AddUpdateOnly},
      {" shop --k 4 --max-per-group 2", " shop --unset max_per_group"});
  add("push", RunPush, "Push a file's rows into a stream", {AddName, AddInput, AddFormat},
      {" shop shop.csv --id sku --group seller",
       " shop shop.csv --id 1 --group 2 --features 3-4 --skip-bad-rows"});
  add("summary", RunSummary, "Print a stream's summary",
      {AddNames, AddFairness, AddRequest, AddStaleness, AddPlot},
      {" shop", " shop --k 4 --max-per-group 2 --exclude a --output json",
       " shop --plot shop.svg"});
  add("watch", RunWatch, "Print a stream's summary whenever it changes",
      {AddName, AddFairness, AddRequest, AddStaleness}, {" shop --interval 5s --output json"})
      .add_option("--interval", flags.interval, "The least time between summaries. Default: 1s");
  add("remove", RunRemove, "Take ids out of a stream", {AddName}, {" shop a b"})
      .add_option("ID", flags.ids, "The ids")
      ->required();
  add("list", RunList, "List the streams", {}, {" --prefix sh"})
      .add_option("--prefix", flags.prefix, "Only names that start with this");
  add("describe", RunDescribe, "Print a stream's configuration and counts", {AddName},
      {" shop", " shop --max-groups 10"})
      .add_option("--max-groups", flags.max_groups, "List only so many of the largest groups");
  add("export", RunExport, "Save a stream's whole state", {AddName}, {" shop shop.backup"})
      .add_option("FILE", flags.export_file, "Default: - for standard output");
  add("import", RunImport, "Create a stream from an export", {AddName}, {" shop-copy shop.backup"})
      .add_option("FILE", flags.export_file, "Default: - for standard input");
  add("delete", RunDelete, "Delete a stream", {AddName}, {" shop"});
  add("health", RunHealth, "Succeed if the server is serving", {}, {" --timeout 3s"});
  add("completion", nullptr, "Print a script that completes this command", {},
      {" bash > fairpick.bash && source fairpick.bash"})
      .add_option("SHELL", flags.shell, "The shell")
      ->required()
      ->check(CLI::IsMember({"bash", "zsh", "fish"}));
  return commands;
}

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
    return Report(typo.ok() ? UsageError(absl::StrCat(error.what(), "; see --help")) : typo, flags);
  }
  Command* const run = commands.at(app.get_subcommands().front());
  return Report(run != nullptr ? run(flags) : Print(CompletionScript(flags.shell, SyntaxOf(app))),
                flags);
}

}  // namespace
}  // namespace fairpick::cli

int main(int argc, char** argv) { return fairpick::cli::Run(argc, argv); }
