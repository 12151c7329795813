#include "client/cli/commands.h"

#include <iostream>
#include <utility>

#include "client/cli/console.h"
#include "client/cli/output.h"
#include "client/cli/plot.h"
#include "client/cli/upload.h"
#include "client/cpp/client.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"
#include "server/read_file.h"
#include "server/rpc/from_proto.h"

namespace fairpick::cli {
namespace {

absl::StatusOr<Client> Connect(const Flags& flags) {
  ClientOptions options{.token = flags.token, .warn = PrintWarning};
  FAIRPICK_ASSIGN_OR_RETURN(options.timeout, DurationFlag("--timeout", flags.timeout));
  FAIRPICK_ASSIGN_OR_RETURN(options.retry_for, DurationFlag("--retry-for", flags.retry_for));
  if (flags.tls || !flags.tls_ca.empty() || !flags.tls_cert.empty()) {
    ClientTls& tls = options.tls.emplace();
    FAIRPICK_ASSIGN_OR_RETURN(tls.authorities, ReadFileIfNamed(flags.tls_ca));
    FAIRPICK_ASSIGN_OR_RETURN(tls.certificate, ReadFileIfNamed(flags.tls_cert));
    FAIRPICK_ASSIGN_OR_RETURN(tls.key, ReadFileIfNamed(flags.tls_key));
  }
  return Client(flags.server, options);
}

template <class Result>
absl::Status PrintResult(const absl::StatusOr<Result>& result, const Flags& flags) {
  return result.ok() ? Print(Format(*result, flags.output)) : result.status();
}

std::string HowToGoOn(const Uploaded& uploaded, int64_t skipped_before) {
  const int64_t done = std::max(uploaded.last_row, skipped_before);
  std::string advice =
      absl::StrCat("to go on from row ", done + 1, ", mend the cause and push again",
                   done > 0 ? absl::StrCat(" with --skip-rows ", done) : "");
  if (uploaded.in_doubt == 0) return advice;
  return absl::StrCat(advice, "; up to ", uploaded.in_doubt,
                      " more rows may have arrived, and pushing an id again only renews it");
}

// Later pushes can then put their columns in the same order.
absl::Status RememberFeatureNames(const Client& client, const v1::Stream& stream,
                                  const ColumnPlan* plan) {
  if (plan == nullptr || plan->feature_names.empty() || !stream.config().feature_names().empty())
    return absl::OkStatus();
  v1::UpdateStreamRequest request;
  request.set_name(stream.name());
  request.mutable_feature_names()->Add(plan->feature_names.begin(), plan->feature_names.end());
  const absl::Status status = client.UpdateStream(request).status();
  // Any other failure is the push's to report, or that of a server that keeps no names.
  if (!absl::IsFailedPrecondition(status)) return absl::OkStatus();
  return absl::AbortedError(
      "another push has just named the stream's features differently; push again");
}

// Asks for the streams' groups only if a quota or a bound may have missed them all.
void CheckNamedGroups(const Client& client, const Flags& flags, const v1::Fairness& asked,
                      const absl::StatusOr<v1::GetSummaryResponse>& response) {
  const bool falls_short =
      response.ok() ? !response->summary().fair() : absl::IsFailedPrecondition(response.status());
  if (!falls_short && (!response.ok() || asked.max_counts().empty())) return;
  Labels labels(PrintWarning);
  v1::Fairness named = asked;
  for (const std::string& name : flags.streams) {
    const absl::StatusOr<v1::Stream> stream = client.GetStream(name, limits::kGroups);
    if (!stream.ok()) return;
    for (const auto& [label, count] : Sorted(stream->groups())) labels.NoteKnown(label);
    if (name == flags.streams[0] && asked.quotas().empty())
      named.MergeFrom(stream->config().fairness());
  }
  WarnOfUnseenGroups(named, labels);
}

absl::Status PlotKept(const Client& client, const Flags& flags,
                      const v1::GetSummaryResponse& response) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::Stream stream, client.GetStream(flags.streams[0], 1));
  const size_t dimension = stream.config().dimension();
  const v1::Columns& kept = response.kept();
  if (kept.ids_size() * dimension != static_cast<size_t>(kept.vectors_size())) {
    return absl::AbortedError("the stream was replaced while it was read");
  }
  ScatterPlot plot(dimension, "kept elements");
  for (int row = 0; row < kept.ids_size(); ++row) plot.Add(kept, row);
  return WriteFile(flags.plot, plot.Draw(response.summary()));
}

}  // namespace

absl::Status RunCreate(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::StreamConfig config, ConfigFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return PrintResult(client.CreateStream(flags.stream, config), flags);
}

absl::Status RunUpdate(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::UpdateStreamRequest request, UpdateFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return PrintResult(client.UpdateStream(request), flags);
}

absl::Status RunPush(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(InputOptions input, InputFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const v1::Stream stream,
                            client.GetStream(flags.stream, limits::kGroups));
  FAIRPICK_ASSIGN_OR_RETURN(input.metric, FromProto(stream.config().metric()));
  input.live = true;
  input.feature_names.assign(stream.config().feature_names().begin(),
                             stream.config().feature_names().end());
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(std::move(input)));
  if (reader->dimension() != stream.config().dimension()) {
    return Invalid(reader->name(), " has ", reader->dimension(), " features, stream ",
                   Quote(flags.stream), " expects ", stream.config().dimension(),
                   reader->records().feature_plan() == nullptr ? "" : "; --features chooses them");
  }
  FAIRPICK_RETURN_IF_ERROR(RememberFeatureNames(client, stream, reader->records().feature_plan()));
  for (const auto& [label, count] : Sorted(stream.groups())) reader->labels().NoteKnown(label);
  if (flags.input.columns.id.empty() && flags.input.skip_rows == 0 && stream.seen() > 0) {
    PrintWarning("without --id, rows go by their number and replace earlier rows of that number");
  }
  const Uploaded uploaded = Upload(*reader, client, flags.stream);
  if (uploaded.status.ok()) WarnOfUnseenGroups(stream.config().fairness(), reader->labels());
  std::cerr << "pushed " << uploaded.rows << " rows to " << Quote(flags.stream)
            << (uploaded.status.ok() ? "" : "; " + HowToGoOn(uploaded, flags.input.skip_rows))
            << "\n";
  return uploaded.status;
}

absl::Status RunSummary(const Flags& flags) {
  v1::GetSummaryRequest request;
  FAIRPICK_ASSIGN_OR_RETURN(*request.mutable_options(), OptionsFrom(flags));
  request.mutable_streams()->Add(flags.streams.begin(), flags.streams.end());
  request.set_return_kept(!flags.plot.empty());
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  const absl::StatusOr<v1::GetSummaryResponse> response = client.GetSummary(request);
  CheckNamedGroups(client, flags, request.options().fairness(), response);
  FAIRPICK_RETURN_IF_ERROR(response.status());
  if (!flags.plot.empty()) FAIRPICK_RETURN_IF_ERROR(PlotKept(client, flags, *response));
  const v1::Summary& summary = response->summary();
  WarnOfGaps(summary);
  return Print(Format(AsAsked(summary, flags), flags.output));
}

absl::Status RunWatch(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::SummaryOptions options, OptionsFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const auto interval, DurationFlag("--interval", flags.interval));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  absl::Status printed;
  FAIRPICK_RETURN_IF_ERROR(
      client.WatchSummary(flags.stream, options, interval, [&](const v1::Summary& summary) {
        printed = Print(Format(AsAsked(summary, flags), flags.output) +
                        (flags.output == "json" ? "" : "\n"));
        return printed.ok();
      }));
  return printed;
}

absl::Status RunRemove(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return client.RemoveElements(flags.stream, flags.ids);
}

absl::Status RunList(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return PrintResult(client.ListStreams(flags.prefix), flags);
}

absl::Status RunDescribe(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return PrintResult(client.GetStream(flags.stream, flags.max_groups), flags);
}

absl::Status RunDelete(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return client.DeleteStream(flags.stream);
}

absl::Status RunExport(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const std::string exported, client.ExportStream(flags.stream));
  return flags.export_file == "-" ? Print(exported) : WriteFile(flags.export_file, exported);
}

absl::Status RunImport(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const std::string exported,
                            ReadFile(flags.export_file == "-" ? "/dev/stdin" : flags.export_file));
  return PrintResult(client.ImportStream(flags.stream, exported), flags);
}

absl::Status RunHealth(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_RETURN_IF_ERROR(client.CheckHealth());
  return Print(flags.output == "json" ? "{\"status\":\"SERVING\"}\n" : "serving\n");
}

}  // namespace fairpick::cli
