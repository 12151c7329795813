// `fairpick select`: the real service, in this process, for the length of one file.

#include <deque>
#include <filesystem>
#include <limits>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/console.h"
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

// Whether a flag is given that only a sketch has a use for.
bool HasSketchFlag(const Flags& flags) {
  return !flags.algorithm.empty() || flags.epsilon || flags.capacity || flags.min_distance ||
         flags.max_distance || !flags.sketch_by.empty();
}

bool HasWindowFlag(const Flags& flags) { return !flags.window.empty() || !flags.max_lead.empty(); }

// Whether the summary must be chosen among all rows, or all of the window.
bool KeepsAll(const Flags& flags) {
  const bool needs_all = flags.personal() || !flags.where.empty() || !flags.rules.empty();
  return flags.all_rows || flags.keep == "all" ||
         (needs_all && flags.keep.empty() && !HasSketchFlag(flags));
}

// The attributes that other flags name need no --attribute. Naming one does not take it out of the
// features, since a filter must not change the distances.
void AddNamedAttributes(const Flags& flags, const v1::SummaryOptions& options,
                        ColumnNames& columns) {
  std::vector<std::string> names = flags.sketch_by;
  for (const v1::Condition& condition : options.where()) names.push_back(condition.attribute());
  for (const v1::Rule& rule : options.rules()) names.push_back(rule.attribute());
  std::erase(names, "");
  columns.implied_attributes = std::move(names);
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
  absl::StatusOr<v1::Summary> summary = client.Select(request);
  return summary.ok() ? summary : Locate(summary.status(), reader, origins);
}

absl::StatusOr<v1::Summary> FromStream(const Client& client, ElementReader& reader,
                                       std::deque<RowBatch> read, const v1::StreamConfig& config,
                                       const v1::SummaryOptions& options) {
  const std::string stream = "select";
  FAIRPICK_RETURN_IF_ERROR(client.CreateStream(stream, config).status());
  FAIRPICK_RETURN_IF_ERROR(Upload(reader, client, stream, std::move(read)).status);
  WarnOfUnseenGroups(options.fairness(), reader.labels());
  return client.GetSummary(stream, options);
}

absl::StatusOr<v1::Summary> Summarize(const Flags& flags, ElementReader& reader,
                                      const v1::StreamConfig& config,
                                      const v1::SummaryOptions& options) {
  std::deque<RowBatch> read;
  bool all_fit = false;
  if (KeepsAll(flags) && !HasWindowFlag(flags)) {
    FAIRPICK_ASSIGN_OR_RETURN(all_fit,
                              ReadWithin(std::numeric_limits<int64_t>::max(), reader, read));
  } else if (flags.keep.empty() && !HasSketchFlag(flags) && !HasWindowFlag(flags) &&
             !flags.no_refine) {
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

}  // namespace

absl::Status RunSelect(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(v1::StreamConfig config, ConfigFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const v1::SummaryOptions options, OptionsFrom(flags));
  if (flags.keep == "all" && HasSketchFlag(flags)) {
    return UsageError("--keep all uses no sketch, so it takes no flag that sets one up");
  }
  if (KeepsAll(flags)) config.set_keep(v1::KEEP_ALL);
  if (config.window().has_duration()) {
    if (flags.input.columns.time.empty()) return UsageError("a time window needs --time COL");
    v1::Window& window = *config.mutable_window();
    window.set_clock(v1::CLOCK_ELEMENT);
    if (!window.has_max_lead() && window.duration().seconds() < kGapSeconds)
      window.mutable_max_lead()->set_seconds(kGapSeconds);
  }
  FAIRPICK_ASSIGN_OR_RETURN(InputOptions input, InputFrom(flags));
  AddNamedAttributes(flags, options, input.columns);
  if (std::error_code absent; std::filesystem::equivalent(flags.plot, input.path, absent) ||
                              std::filesystem::equivalent(flags.plot, input.table, absent)) {
    return UsageError("--plot would overwrite the input");
  }
  FAIRPICK_ASSIGN_OR_RETURN(input.metric, FromProto(config.metric()));
  input.may_standardize = true;
  input.read_twice = flags.output == "csv" || !flags.plot.empty();
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(std::move(input)));
  config.set_dimension(reader->dimension());
  FAIRPICK_ASSIGN_OR_RETURN(v1::Summary summary, Summarize(flags, *reader, config, options));

  if (!flags.plot.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(const ScatterPlot rows, RowsToDraw(*reader, config, summary.seen()));
    FAIRPICK_RETURN_IF_ERROR(WriteFile(flags.plot, rows.Draw(summary)));
  }
  WarnOfGaps(summary);
  // Programs read this output, so it gains the field only where there is a reason to.
  if (summary.complete() && flags.keep.empty()) summary.clear_complete();
  const bool takes_dial =
      !flags.no_refine && (flags.algorithm.empty() || flags.algorithm == "auto");
  if (!flags.input.columns.score.empty() && takes_dial && !flags.relevance_share &&
      !flags.diversity_weight && !flags.personal()) {
    PrintNote("scores only break ties here; add --relevance-share 0.9 for a relevant, varied page");
  }
  if (flags.output == "csv" && reader->records().decoder() != nullptr) {
    FAIRPICK_ASSIGN_OR_RETURN(const Table rows, OriginalRows(*reader, summary));
    return Print(AsCsv(rows));
  }
  return Print(Format(AsAsked(summary, flags), flags.output));
}

}  // namespace fairpick::cli
