// `fairpick select`: the real service, in this process, for the length of one file.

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

namespace fairpick::cli {
namespace {

// Files have nights and weekends in them. A longer gap is more likely a wrong year.
constexpr int64_t kGapSeconds = 300 * 24 * 3'600;

absl::StatusOr<v1::Summary> FromAllRows(const Client& client, ElementReader& reader,
                                        const v1::StreamConfig& config,
                                        const v1::SummaryOptions& options) {
  v1::SelectRequest request;
  request.set_dimension(config.dimension());
  request.set_metric(config.metric());
  *request.mutable_options() = options;
  std::deque<RowOrigin> origins;
  for (ProgressBar bar;;) {
    FAIRPICK_ASSIGN_OR_RETURN(const RowBatch batch, reader.Next());
    if (batch.origins.empty()) break;
    request.mutable_columns()->MergeFrom(batch.columns);
    origins.insert(origins.end(), batch.origins.begin(), batch.origins.end());
    bar.Show(std::ssize(origins), reader.records().file().ShareRead());
  }
  WarnOfSkippedRows(reader);
  WarnOfUnseenGroups(options.fairness(), reader.labels());
  absl::StatusOr<v1::Summary> summary = client.Select(request);
  return summary.ok() ? summary : Locate(summary.status(), reader, origins);
}

absl::StatusOr<v1::Summary> FromSketch(const Client& client, ElementReader& reader,
                                       const v1::StreamConfig& config,
                                       const v1::SummaryOptions& options) {
  const std::string stream = "select";
  FAIRPICK_RETURN_IF_ERROR(client.CreateStream(stream, config).status());
  FAIRPICK_RETURN_IF_ERROR(Upload(reader, client, stream).status);
  WarnOfUnseenGroups(options.fairness(), reader.labels());
  return client.GetSummary(stream, options);
}

absl::StatusOr<v1::Summary> Summarize(const Flags& flags, ElementReader& reader,
                                      const v1::StreamConfig& config,
                                      const v1::SummaryOptions& options) {
  ServerOptions private_server;
  private_server.registry.limits.message_bytes = std::numeric_limits<int>::max();
  private_server.registry.limits.batch_elements = std::numeric_limits<int>::max();
  FAIRPICK_ASSIGN_OR_RETURN(const auto server, Server::Start(std::move(private_server)));
  const Client client(server->InProcessChannel(), {.timeout = absl::InfiniteDuration()});
  return (flags.all_rows ? FromAllRows : FromSketch)(client, reader, config, options);
}

}  // namespace

absl::Status RunSelect(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(v1::StreamConfig config, ConfigFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const v1::SummaryOptions options, OptionsFrom(flags));
  if (config.window().has_duration()) {
    if (flags.input.columns.time.empty()) return UsageError("a time window needs --time COL");
    v1::Window& window = *config.mutable_window();
    window.set_clock(v1::CLOCK_ELEMENT);
    if (!window.has_max_lead() && window.duration().seconds() < kGapSeconds)
      window.mutable_max_lead()->set_seconds(kGapSeconds);
  }
  FAIRPICK_ASSIGN_OR_RETURN(InputOptions input, InputFrom(flags));
  if (std::error_code absent; std::filesystem::equivalent(flags.plot, input.path, absent) ||
                              std::filesystem::equivalent(flags.plot, input.table, absent)) {
    return UsageError("--plot would overwrite the input");
  }
  FAIRPICK_ASSIGN_OR_RETURN(input.metric, FromProto(config.metric()));
  input.read_twice = flags.output == "csv" || !flags.plot.empty();
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(std::move(input)));
  config.set_dimension(reader->dimension());
  FAIRPICK_ASSIGN_OR_RETURN(v1::Summary summary, Summarize(flags, *reader, config, options));

  if (!flags.plot.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(const ScatterPlot rows, RowsToDraw(*reader, config, summary.seen()));
    FAIRPICK_RETURN_IF_ERROR(WriteFile(flags.plot, rows.Draw(summary)));
  }
  WarnOfShortfalls(summary);
  if (flags.output == "csv" && reader->records().decoder() != nullptr) {
    FAIRPICK_ASSIGN_OR_RETURN(const Table rows, OriginalRows(*reader, summary));
    return Print(AsCsv(rows));
  }
  return Print(Format(flags.vectors ? summary : WithoutVectors(summary), flags.output));
}

}  // namespace fairpick::cli
