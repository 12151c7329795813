#include "client/cli/commands.h"

#include <filesystem>
#include <fstream>
#include <iostream>
#include <limits>
#include <utility>

#include "client/cli/output.h"
#include "client/cli/upload.h"
#include "client/cpp/client.h"
#include "core/status_macros.h"
#include "core/text.h"
#include "server/read_file.h"
#include "server/rpc/server.h"

namespace fairpick::cli {
namespace {

absl::StatusOr<Client> Connect(const Flags& flags) {
  ClientOptions options{.token = flags.token};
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

absl::Status Print(const std::string& text) {
  if (std::cout << text << std::flush) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot write to standard output");
}

template <class Result>
absl::Status Print(const absl::StatusOr<Result>& result, const Flags& flags) {
  if (!result.ok()) return result.status();
  if constexpr (std::is_same_v<Result, v1::Summary>) std::cerr << Warnings(*result);
  return Print(Format(*result, flags.output));
}

absl::StatusOr<v1::Summary> SelectFromAllRows(const Client& client, ElementReader& reader,
                                              v1::Metric metric, v1::SummaryOptions options) {
  v1::SelectRequest request;
  request.set_dimension(reader.dimension());
  request.set_metric(metric);
  *request.mutable_options() = std::move(options);
  std::deque<int64_t> lines;
  while (true) {
    FAIRPICK_ASSIGN_OR_RETURN(const RowBatch batch, reader.Next());
    if (batch.lines.empty()) break;
    request.mutable_columns()->MergeFrom(batch.columns);
    lines.insert(lines.end(), batch.lines.begin(), batch.lines.end());
  }
  absl::StatusOr<v1::Summary> summary = client.Select(request);
  return summary.ok() ? summary : Locate(summary.status(), reader.name(), lines);
}

}  // namespace

absl::Status RunSelect(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(v1::StreamConfig config, ConfigFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(v1::SummaryOptions options, OptionsFrom(flags));
  if (config.window().has_duration()) {
    if (flags.input.columns.time.empty()) return UsageError("a time window needs --time COL");
    config.mutable_window()->set_clock(v1::CLOCK_ELEMENT);
  }
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(flags.input));
  config.set_dimension(reader->dimension());

  ServerOptions private_server;
  private_server.registry.limits.message_bytes = std::numeric_limits<int>::max();
  private_server.registry.limits.batch_elements = std::numeric_limits<int>::max();
  FAIRPICK_ASSIGN_OR_RETURN(const auto server, Server::Start(std::move(private_server)));
  const Client client(server->InProcessChannel(), {.timeout = absl::InfiniteDuration()});
  if (flags.all_rows) {
    return Print(SelectFromAllRows(client, *reader, config.metric(), std::move(options)), flags);
  }
  const std::string stream = "select";
  FAIRPICK_RETURN_IF_ERROR(client.CreateStream(stream, config).status());
  FAIRPICK_RETURN_IF_ERROR(Upload(*reader, client, stream).status);
  return Print(client.GetSummary(stream, options), flags);
}

absl::Status RunCreate(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::StreamConfig config, ConfigFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return Print(client.CreateStream(flags.stream, config), flags);
}

absl::Status RunPush(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const v1::Stream stream, client.GetStream(flags.stream));
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(flags.input));
  if (reader->dimension() != stream.config().dimension()) {
    return Invalid(reader->name(), " has ", reader->dimension(), " feature columns, stream ",
                   Quote(flags.stream), " expects ", stream.config().dimension(),
                   "; --features chooses them");
  }
  const Uploaded uploaded = Upload(*reader, client, flags.stream);
  std::cerr << "pushed " << uploaded.rows << " rows to " << Quote(flags.stream) << "\n";
  return uploaded.status;
}

absl::Status RunSummary(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::SummaryOptions options, OptionsFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return Print(client.GetSummary(flags.stream, options), flags);
}

absl::Status RunWatch(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::SummaryOptions options, OptionsFrom(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const auto interval, DurationFlag("--interval", flags.interval));
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  absl::Status printed;
  FAIRPICK_RETURN_IF_ERROR(
      client.WatchSummary(flags.stream, options, interval, [&](const v1::Summary& summary) {
        printed = Print(Format(summary, flags.output) + (flags.output == "json" ? "" : "\n"));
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
  return Print(client.ListStreams(flags.prefix), flags);
}

absl::Status RunDescribe(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return Print(client.GetStream(flags.stream), flags);
}

absl::Status RunDelete(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  return client.DeleteStream(flags.stream);
}

absl::Status RunExport(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const std::string exported, client.ExportStream(flags.stream));
  if (flags.export_file == "-") return Print(exported);
  // Through a second file, so that a failure leaves an earlier backup whole.
  const std::string partial = flags.export_file + ".partial";
  std::error_code error;
  if (std::ofstream file(partial, std::ios::binary); file << exported << std::flush) {
    std::filesystem::rename(partial, flags.export_file, error);
  } else {
    error.assign(errno, std::generic_category());
  }
  if (!error) return absl::OkStatus();
  std::remove(partial.c_str());
  return absl::ErrnoToStatus(error.value(), "cannot write " + Quote(flags.export_file));
}

absl::Status RunImport(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_ASSIGN_OR_RETURN(const std::string exported,
                            ReadFile(flags.export_file == "-" ? "/dev/stdin" : flags.export_file));
  return Print(client.ImportStream(flags.stream, exported), flags);
}

absl::Status RunHealth(const Flags& flags) {
  FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  FAIRPICK_RETURN_IF_ERROR(client.CheckHealth());
  return Print(flags.output == "json" ? "{\"status\":\"SERVING\"}\n" : "serving\n");
}

}  // namespace fairpick::cli
