// `fairpick select`: the real service, in this process, for the length of one file.

#include <deque>
#include <filesystem>
#include <future>
#include <iostream>
#include <limits>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/flags.h"
#include "client/cli/output.h"
#include "client/cli/review.h"
#include "client/cli/upload.h"
#include "core/base/status_macros.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/server.h"
#include "spdlog/spdlog.h"

namespace fairpick::cli {
namespace {

// Files have nights and weekends in them. A longer gap is more likely a wrong year.
constexpr int64_t kGapSeconds = 300 * 24 * 3'600;

// On their way to the solver the rows are held in a message, on the wire and as points.
constexpr int64_t kCopiesOfEachRow = 4;
constexpr int64_t kBytesPerRow = 400;

struct SelectFlags {
  // Whether the summary must be chosen among all rows, or all of the window.
  bool KeepsAll() const {
    const bool needs_all = options.objective() == v1::OBJECTIVE_COVER || IsPersonal(options) ||
                           !options.where().empty() || !options.rules().empty();
    return all_rows || config.keep() == v1::KEEP_ALL ||
           (needs_all && !config.has_keep() && !sets_up_sketch);
  }

  InputOptions& input;
  v1::SummaryOptions& options;
  const std::string& output;
  v1::StreamConfig config;
  std::string plot;
  bool all_rows = false;
  int64_t max_memory_bytes = int64_t{1} << 30;
  bool sets_up_sketch = false;  // Whether a flag is given that only a sketch has a use for.
  bool sets_up_window = false;
};

// The attributes that other flags name need no --attribute. Naming one does not take it out of the
// features, since a filter must not change the distances.
void AddNamedAttributes(const v1::StreamConfig& config, const v1::SummaryOptions& options,
                        ColumnNames& columns) {
  std::vector<std::string> names(config.sketch_by().begin(), config.sketch_by().end());
  const auto add = [&](const Condition& condition) { names.push_back(condition.attribute); };
  ForEachCondition(FromProto(options.where()), add);
  for (const v1::Boost& boost : options.boosts()) ForEachCondition(FromProto(boost.where()), add);
  for (const v1::Rule& rule : options.rules()) {
    names.push_back(rule.attribute());
    for (const auto& [value, most] : rule.max_counts())
      columns.or_else.emplace(rule.attribute(), rule.attribute() + ":" + value);
  }
  std::erase(names, "");
  columns.implied_attributes = std::move(names);
}

// `g:brand<=1` is about a column of that name where the file has no column `g`.
void ReadRulesByColumns(const RowDecoder& decoder, Rules& rules) {
  const auto has = [&](const std::string& name) {
    return std::ranges::count(decoder.attributes(), name, &AttributeReader::name) > 0;
  };
  Rules read;
  for (v1::Rule& rule : rules) {
    const bool is_as_written = rule.attribute().empty() || has(rule.attribute());
    for (const auto& [value, most] : Sorted(rule.max_counts())) {
      if (is_as_written) break;
      v1::Rule& of_column = *read.Add();
      of_column.set_attribute(rule.attribute() + ":" + value);
      of_column.set_max_per_value(most);
    }
    if (is_as_written) *read.Add() = std::move(rule);
  }
  rules = std::move(read);
}

// Reads into `read` until the rows end or need more than `bytes`, and returns whether they ended.
absl::StatusOr<bool> ReadWithin(int64_t bytes, ElementReader& reader, std::deque<RowBatch>& read) {
  ProgressBar bar;
  for (int64_t rows = 0; bytes >= 0;) {
    FAIRPICK_ASSIGN_OR_RETURN(RowBatch batch, reader.Next());
    if (batch.origins.empty()) return true;
    bytes -= kCopiesOfEachRow * static_cast<int64_t>(batch.columns.ByteSizeLong()) +
             kBytesPerRow * std::ssize(batch.origins);
    bar.Show(rows += std::ssize(batch.origins), reader.records().file().ShareRead());
    read.push_back(std::move(batch));
  }
  return false;
}

absl::StatusOr<v1::Summary> WhileChoosing(
    const std::function<absl::StatusOr<v1::Summary>()>& call) {
  std::future<absl::StatusOr<v1::Summary>> summary = std::async(std::launch::async, call);
  ProgressBar bar;
  for (int seconds = 1; summary.wait_for(std::chrono::seconds(1)) == std::future_status::timeout;
       ++seconds)
    bar.Show(absl::StrCat("choosing, ", seconds, " s"));
  return summary.get();
}

absl::StatusOr<v1::Summary> FromAllRows(const Client& client, ElementReader& reader,
                                        std::deque<RowBatch> read, const v1::StreamConfig& config,
                                        const v1::SummaryOptions& options) {
  v1::SelectRequest request;
  request.set_dimension(config.dimension());
  request.set_metric(config.metric());
  *request.mutable_options() = options;
  std::deque<RowOrigin> origins;
  for (const RowBatch& batch : read)
    origins.insert(origins.end(), batch.origins.begin(), batch.origins.end());
  const size_t values = origins.size() * config.dimension();
  if (values * sizeof(float) > std::numeric_limits<int>::max()) {
    return absl::ResourceExhaustedError("the rows have over 2 GiB of vectors; use --keep few");
  }
  request.mutable_columns()->mutable_vectors()->Reserve(static_cast<int>(values));
  for (; !read.empty(); read.pop_front())
    AppendColumns(std::move(read.front().columns), *request.mutable_columns());
  reader.WarnOfLostRows();
  WarnOfUnseenGroups(options.fairness(), reader.labels());
  absl::StatusOr<v1::Summary> summary = WhileChoosing([&] { return client.Select(request); });
  return summary.ok() ? summary : Locate(summary.status(), reader, origins);
}

absl::StatusOr<v1::Summary> FromStream(const Client& client, ElementReader& reader,
                                       std::deque<RowBatch> read, const v1::StreamConfig& config,
                                       const v1::SummaryOptions& options) {
  const std::string stream = "select";
  FAIRPICK_RETURN_IF_ERROR(client.CreateStream(stream, config).status());
  FAIRPICK_RETURN_IF_ERROR(Upload(reader, client, stream, std::move(read)).status);
  WarnOfUnseenGroups(options.fairness(), reader.labels());
  return WhileChoosing([&] { return client.GetSummary(stream, options); });
}

absl::StatusOr<v1::Summary> Summarize(const SelectFlags& flags, ElementReader& reader,
                                      const v1::StreamConfig& config,
                                      const v1::SummaryOptions& options) {
  std::deque<RowBatch> read;
  bool all_fit = false;
  if (flags.KeepsAll() && !flags.sets_up_window) {
    FAIRPICK_ASSIGN_OR_RETURN(all_fit,
                              ReadWithin(std::numeric_limits<int64_t>::max(), reader, read));
  } else if (!config.has_keep() && !flags.sets_up_sketch && !flags.sets_up_window &&
             !options.no_refine()) {
    FAIRPICK_ASSIGN_OR_RETURN(all_fit, ReadWithin(flags.max_memory_bytes, reader, read));
    if (!all_fit) {
      PrintNote(absl::StrCat(
          "the rows need more than ", flags.max_memory_bytes,
          " bytes (--max-memory-bytes), so the summary is chosen from a sketch of them"));
    }
  }
  ServerOptions private_server;
  private_server.registry.limits.message_bytes = std::numeric_limits<int>::max();
  private_server.registry.limits.batch_elements = std::numeric_limits<int>::max();
  private_server.registry.limits.stream_memory_bytes = private_server.registry.limits.memory_bytes;
  spdlog::set_level(spdlog::level::off);  // Its errors are reported as the command's.
  FAIRPICK_ASSIGN_OR_RETURN(const auto server, Server::Start(std::move(private_server)));
  const Client client(server->InProcessChannel(),
                      {.timeout = absl::InfiniteDuration(), .warn = PrintWarning});
  return (all_fit ? FromAllRows : FromStream)(client, reader, std::move(read), config, options);
}

// The stream that the rows go into, if they do not all go into one request.
absl::StatusOr<v1::StreamConfig> ConfigFor(const SelectFlags& flags) {
  const v1::SummaryOptions& options = flags.options;
  v1::StreamConfig config = flags.config;
  FAIRPICK_RETURN_IF_ERROR(RequireSize(*config.mutable_fairness() = options.fairness()));
  if (options.objective() == v1::OBJECTIVE_COVER) {  // Its k may be too large for a stream.
    config.clear_fairness();
    config.mutable_fairness()->set_k(1);
  }
  if (config.keep() == v1::KEEP_ALL && flags.sets_up_sketch)
    return UsageError("--keep all uses no sketch, so it takes no flag that sets one up");
  if (flags.KeepsAll()) config.set_keep(v1::KEEP_ALL);
  v1::Window& window = *config.mutable_window();
  if (options.has_window_count()) window.set_count(options.window_count());
  if (!options.has_window_duration()) return config;
  if (flags.input.columns.time.empty()) return UsageError("a time window needs --time COL");
  *window.mutable_duration() = options.window_duration();
  window.set_clock(v1::CLOCK_ELEMENT);
  if (!window.has_max_lead() && window.duration().seconds() < kGapSeconds)
    window.mutable_max_lead()->set_seconds(kGapSeconds);
  return config;
}

absl::Status RunSelect(const SelectFlags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(v1::StreamConfig config, ConfigFor(flags));
  v1::SummaryOptions options = flags.options;
  if (!flags.plot.empty()) options.set_return_vectors(true);
  InputOptions input = flags.input;
  AddNamedAttributes(config, options, input.columns);
  if (std::error_code absent; std::filesystem::equivalent(flags.plot, input.path, absent) ||
                              std::filesystem::equivalent(flags.plot, input.table, absent)) {
    return UsageError("--plot would overwrite the input");
  }
  FAIRPICK_ASSIGN_OR_RETURN(input.metric, FromProto(config.metric()));
  input.may_standardize = true;
  input.read_twice = flags.output == "csv" || !flags.plot.empty();
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(std::move(input)));
  config.set_dimension(reader->dimension());
  if (const RowDecoder* decoder = reader->records().decoder())
    ReadRulesByColumns(*decoder, *options.mutable_rules());
  *config.mutable_rules() = options.rules();
  FAIRPICK_ASSIGN_OR_RETURN(v1::Summary summary, Summarize(flags, *reader, config, options));

  if (!flags.plot.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(const ScatterPlot rows, RowsToDraw(*reader, config, summary.seen()));
    FAIRPICK_RETURN_IF_ERROR(WriteFile(flags.plot, rows.Draw(summary)));
  }
  WarnOfGaps(summary);
  // Programs read this output, so it gains the field only where there is a reason to.
  if (summary.complete() && !flags.config.has_keep()) summary.clear_complete();
  const bool takes_dial = options.objective() != v1::OBJECTIVE_COVER && !options.no_refine() &&
                          config.algorithm() <= v1::ALGORITHM_AUTO;
  if (!flags.input.columns.score.empty() && takes_dial && !options.has_relevance_share() &&
      !options.has_diversity_weight() && !IsPersonal(options)) {
    PrintNote("scores only break ties here; add --relevance-share 0.9 for a relevant, varied page");
  }
  if (flags.output == "csv" && reader->records().decoder() != nullptr) {
    FAIRPICK_ASSIGN_OR_RETURN(const Table rows, OriginalRows(*reader, summary));
    std::cerr << Explanations(summary);
    return Print(AsCsv(rows));
  }
  return Print(Format(AsAsked(summary, flags.options, summary.stream()), flags.output));
}

}  // namespace

void DeclareSelect(Command& command) {
  command.Describe(
      "Pick a summary from a file; needs no server",
      {"shop.csv --id sku --group seller --k 10 --output csv",
       "shop.csv --id sku --score y --features x --k 2 --relevance-share 0.9",
       "shop.csv --group seller --quota big=1 --quota small=2 --standardize --plot shop.svg",
       "vectors.npy --table shop.csv --id sku --group seller --k 10 --metric angular"});
  auto& flags =
      command.New(SelectFlags{AddInput(command), AddRequest(command), AddOutput(command)});
  command.Flag("--plot", flags.plot, "FILE", "Also draw the summary, as SVG");
  command.Heading("Columns");
  command.Switch("--standardize", flags.input.standardize, "Turn features into z-scores");
  AddConfig(command, flags.config);
  command.Heading("Memory");
  command.Field(flags.config, "--keep", "",
                "Choose from a sketch, or among all rows. Default: all if they fit");
  command
      .Flag("--max-memory-bytes", flags.max_memory_bytes, "N",
            "What the rows must fit in. Default: 1 GiB")
      ->check(CLI::Range(int64_t{1}, kMostRows).description(""));
  const Texts of_sketch = {"--algorithm",    "--epsilon",      "--capacity",
                           "--min-distance", "--max-distance", "--sketch-by"};
  const Texts of_window = {"--window", "--max-lead"};
  CLI::Option* all_rows = command.Switch("--all-rows", flags.all_rows, "The same as --keep all");
  for (const Texts& names : {{"--keep"}, of_window, of_sketch}) {
    for (const std::string& name : names) all_rows->excludes(name);
  }
  command.Runs([&, of_sketch, of_window] {
    flags.sets_up_sketch = command.AnyGiven(of_sketch);
    flags.sets_up_window = command.AnyGiven(of_window);
    return RunSelect(flags);
  });
}

}  // namespace fairpick::cli
