#include "client/cli/commands.h"

#include <iostream>
#include <utility>

#include "client/cli/console.h"
#include "client/cli/flags.h"
#include "client/cli/input/spelling.h"
#include "client/cli/output.h"
#include "client/cli/plot.h"
#include "client/cli/upload.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"
#include "server/read_file.h"
#include "server/rpc/from_proto.h"

namespace fairpick::cli {
namespace {

// Makes it the command's body to print what `call` returns.
template <class Call>
void PrintsResultOf(Command& command, Call call) {
  RunsOnServer(command, [call, &output = AddOutput(command)](const Client& client) {
    const auto result = call(client);
    return result.ok() ? Print(Format(*result, output)) : result.status();
  });
}

// The settings that a StreamConfig and an UpdateStreamRequest have alike.
template <class Message>
void AddSettings(Command& command, Message& request) {
  command.Read<Texts>(
      "--target", "TARGET", "A share of exposure, like seller>=0.1%, seller<=5% or seller:acme>=2%",
      [&](const Texts& texts) { return ParseTargets(texts, *request.mutable_targets()); });
  AddLength(command, "--period", "Within which targets hold: impressions, or a time such as 1d",
            {*request.mutable_period(), "count", "duration"});
  command.Field(request, "--index", "",
                "Index the vectors, for quick queries. --index=false ends that");
  command.Field(request, "--max-views", "N", "Show a user an element at most so often");
  command.Field(request, "--seen-for", "DURATION", "Within this time. Default: 30d");
  command.Read<std::string>(
      "--defaults", "FLAGS",
      "What each request starts from, such as '--where stock>0 --query-match dot'",
      [&](const std::string& text) {
        FAIRPICK_ASSIGN_OR_RETURN(*request.mutable_defaults(), ParseRequest("--defaults", text));
        return absl::OkStatus();
      });
}

v1::SummaryOptions& AddStreamRequest(Command& command) {
  v1::SummaryOptions& options = AddRequest(command);
  command.Field(options, "--max-staleness", "DURATION", "In a cluster, accept a state this old");
  command.Field(options, "--user", "USER", "Who the page is for");
  command.Field(options, "--no-index", "", "Scan everything, in spite of the index");
  command.Field(options, "--no-defaults", "", "Leave out the stream's defaults");
  return options;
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
void CheckNamedGroups(const Client& client, const Texts& streams, const v1::Fairness& asked,
                      const absl::StatusOr<v1::GetSummaryResponse>& response) {
  const bool falls_short =
      response.ok() ? !response->summary().fair() : absl::IsFailedPrecondition(response.status());
  if (!falls_short && (!response.ok() || asked.max_counts().empty())) return;
  Labels labels(PrintWarning);
  v1::Fairness named = asked;
  for (const std::string& name : streams) {
    const absl::StatusOr<v1::Stream> stream = client.GetStream(name, limits::kGroups);
    if (!stream.ok()) return;
    for (const auto& [label, count] : Sorted(stream->groups())) labels.NoteKnown(label);
    if (name == streams[0] && asked.quotas().empty()) named.MergeFrom(stream->config().fairness());
  }
  WarnOfUnseenGroups(named, labels);
}

absl::Status PlotKept(const Client& client, const std::string& name, const std::string& path,
                      const v1::GetSummaryResponse& response) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::Stream stream, client.GetStream(name, 1));
  const size_t dimension = stream.config().dimension();
  const v1::Columns& kept = response.kept();
  if (kept.ids_size() * dimension != static_cast<size_t>(kept.vectors_size())) {
    return absl::AbortedError("the stream was replaced while it was read");
  }
  ScatterPlot plot(dimension, "kept elements");
  for (int row = 0; row < kept.ids_size(); ++row) plot.Add(kept, row);
  return WriteFile(path, plot.Draw(response.summary()));
}

void DeclareCreate(Command& command) {
  command.Describe("Create a stream",
                   {"shop --dimension 2 --k 10 --window 15m",
                    "catalogue --dimension 2 --k 10 --keep all --target '>=10%' --period 1d "
                    "--defaults '--where x>=0'",
                    "feed --dimension 64 --keep all --quota news=3 --quota sport=2"});
  const std::string& name = AddName(command);
  auto& config = command.New<v1::StreamConfig>();
  command.Heading("Stream");
  command.Field(config, "--dimension", "N", "Values per vector")->required();
  command.Field(config, "--keep", "", "A sketch, or every live element. Default: few");
  command.Field(*config.mutable_window(), "--clock", "",
                "What ends a time window. Default: server");
  command.Field(config, "--idle-timeout", "DURATION", "Delete it when unused this long");
  AddConfig(command, config);
  AddSettings(command, config);
  AddCounts(command, *config.mutable_fairness(), *config.mutable_rules());
  AddWindow(command, {*config.mutable_window(), "count", "duration"});
  PrintsResultOf(command, [&](const Client& client) -> absl::StatusOr<v1::Stream> {
    FAIRPICK_RETURN_IF_ERROR(RequireSize(config.fairness()));
    return client.CreateStream(name, config);
  });
}

void DeclareUpdate(Command& command) {
  command.Describe("Change a stream's defaults, or reset its clock",
                   {"shop --k 4 --max-per-group 2", "shop --unset max_per_group"});
  auto& request = command.New<v1::UpdateStreamRequest>();
  command.Argument("NAME", *request.mutable_name(), "The stream")->required();
  AddCounts(command, *request.mutable_fairness(), *request.mutable_rules());
  command.Heading("Stream");
  command.Field(request, "--max-lead", "DURATION", "Refuse times this far ahead");
  command.Field(request, "--idle-timeout", "DURATION", "Delete it when unused this long");
  command.Field(request, "--unset", "SETTING,...",
                "Remove settings such as max_per_group, rules or defaults");
  AddSettings(command, request);
  command.Field(request, "--copy-impressions-from", "NAME",
                "Take over that stream's prices and users");
  command.Field(request, "--reset-clock", "", "Forget a wrong element clock, and every element");
  PrintsResultOf(command, [&](const Client& client) { return client.UpdateStream(request); });
}

absl::Status PushFile(const Client& client, const std::string& name, InputOptions& input) {
  FAIRPICK_ASSIGN_OR_RETURN(const v1::Stream stream, client.GetStream(name, limits::kGroups));
  FAIRPICK_ASSIGN_OR_RETURN(input.metric, FromProto(stream.config().metric()));
  input.live = true;
  input.feature_names.assign(stream.config().feature_names().begin(),
                             stream.config().feature_names().end());
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, ElementReader::Open(input));
  if (reader->dimension() != stream.config().dimension()) {
    return Invalid(reader->name(), " has ", reader->dimension(), " features, stream ", Quote(name),
                   " expects ", stream.config().dimension(),
                   reader->records().feature_plan() == nullptr ? "" : "; --features chooses them");
  }
  FAIRPICK_RETURN_IF_ERROR(RememberFeatureNames(client, stream, reader->records().feature_plan()));
  for (const auto& [label, count] : Sorted(stream.groups())) reader->labels().NoteKnown(label);
  if (input.columns.id.empty() && input.skip_rows == 0 && stream.seen() > 0) {
    PrintWarning("without --id, rows go by their number and replace earlier rows of that number");
  }
  const Uploaded uploaded = Upload(*reader, client, name);
  if (uploaded.status.ok()) WarnOfUnseenGroups(stream.config().fairness(), reader->labels());
  std::cerr << "pushed " << Counted(uploaded.rows, "row") << " to " << Quote(name)
            << (uploaded.status.ok() ? "" : "; " + HowToGoOn(uploaded, input.skip_rows)) << "\n";
  return uploaded.status;
}

void DeclarePush(Command& command) {
  command.Describe("Push a file's rows into a stream",
                   {"shop shop.csv --id sku --group seller",
                    "catalogue shop.csv --id sku --group seller --features x,y --attribute x",
                    "shop shop.csv --id 1 --group 2 --features 3-4 --skip-bad-rows"});
  const std::string& name = AddName(command);
  InputOptions& input = AddInput(command);
  RunsQuietly(command, [&](const Client& client) { return PushFile(client, name, input); });
}

void DeclareSummary(Command& command) {
  command.Describe(
      "Print a stream's summary",
      {"shop", "shop --k 4 --max-per-group 2 --exclude a --output json", "shop --plot shop.svg"});
  auto& streams = command.New<Texts>();
  command.Argument("NAME", streams, "The stream, or several for one summary over all")->required();
  const v1::SummaryOptions& options = AddStreamRequest(command);
  const std::string& output = AddOutput(command);
  auto& plot = command.New<std::string>();
  command.Flag("--plot", plot, "FILE", "Also draw the summary, as SVG");
  RunsOnServer(command, [&](const Client& client) {
    v1::GetSummaryRequest request;
    *request.mutable_options() = options;
    request.mutable_streams()->Add(streams.begin(), streams.end());
    request.set_return_kept(!plot.empty());
    if (!plot.empty()) request.mutable_options()->set_return_vectors(true);
    const absl::StatusOr<v1::GetSummaryResponse> response = client.GetSummary(request);
    CheckNamedGroups(client, streams, options.fairness(), response);
    FAIRPICK_RETURN_IF_ERROR(response.status());
    if (!plot.empty()) FAIRPICK_RETURN_IF_ERROR(PlotKept(client, streams[0], plot, *response));
    WarnOfGaps(response->summary());
    return Print(Format(AsAsked(response->summary(), options, streams[0]), output));
  });
}

void DeclareScreen(Command& command) {
  command.Describe("Print several summaries that share no element",
                   {"catalogue --k 2 --row '--where x<5' --row '--k 3'"});
  auto& request = command.New<v1::GetSummariesRequest>();
  command.Argument("NAME", *request.mutable_stream(), "The stream")->required();
  command
      .Read<Texts>("--row", "FLAGS", "One row's flags. The others hold for all rows",
                   [&](const Texts& texts) {
                     for (const std::string& text : texts) {
                       FAIRPICK_ASSIGN_OR_RETURN(*request.add_rows(), ParseRequest("--row", text));
                     }
                     return absl::OkStatus();
                   })
      ->required();
  const v1::SummaryOptions& options = AddStreamRequest(command);
  RunsOnServer(command, [&, &output = AddOutput(command)](const Client& client) {
    *request.mutable_options() = options;
    FAIRPICK_ASSIGN_OR_RETURN(const v1::GetSummariesResponse screen, client.GetSummaries(request));
    for (const v1::Summary& summary : screen.summaries()) WarnOfGaps(summary);
    return Print(Format(screen, output));
  });
}

void DeclareAlias(Command& command) {
  command.Describe("Give a stream a second name, or move that to it", {"live catalogue"});
  auto& alias = command.New<std::string>();
  command.Argument("ALIAS", alias, "The second name. `delete` takes it away")->required();
  const std::string& name = AddName(command);
  RunsQuietly(command, [&](const Client& client) { return client.SetAlias(alias, name); });
}

void DeclareWatch(Command& command) {
  command.Describe("Print a stream's summary whenever it changes",
                   {"shop --interval 5s --output json", "shop --steady"});
  const std::string& name = AddName(command);
  const v1::SummaryOptions& options = AddStreamRequest(command);
  const std::string& output = AddOutput(command);
  auto& interval = command.New<std::string>("1s");
  command.Flag("--interval", interval, "DURATION", "The least time between summaries. Default: 1s");
  auto& request = command.New<v1::WatchSummaryRequest>();
  command.Field(request, "--steady", "", "Change as few elements as --tolerance allows");
  RunsOnServer(command, [&](const Client& client) {
    FAIRPICK_RETURN_IF_ERROR(SetDuration("--interval", interval, request, "min_interval"));
    request.set_stream(name);
    *request.mutable_options() = options;
    absl::Status printed;
    FAIRPICK_RETURN_IF_ERROR(client.WatchSummary(request, [&](const v1::Summary& summary) {
      printed =
          Print(Format(AsAsked(summary, options, name), output) + (output == "json" ? "" : "\n"));
      return printed.ok();
    }));
    return printed;
  });
}

void DeclareList(Command& command) {
  command.Describe("List the streams", {"--prefix sh"});
  auto& prefix = command.New<std::string>();
  command.Flag("--prefix", prefix, "TEXT", "Only names that start with this");
  PrintsResultOf(command, [&](const Client& client) { return client.ListStreams(prefix); });
}

void DeclareDescribe(Command& command) {
  command.Describe("Print a stream's configuration and counts", {"shop", "shop --max-groups 10"});
  const std::string& name = AddName(command);
  auto& most = command.New<int>();
  command.Flag("--max-groups", most, "N", "List only so many of the largest groups");
  PrintsResultOf(command, [&](const Client& client) { return client.GetStream(name, most); });
}

void DeclareExport(Command& command) {
  command.Describe("Save a stream's whole state", {"shop shop.backup"});
  const std::string& name = AddName(command);
  auto& path = command.New<std::string>("-");
  command.Argument("FILE", path, "Default: - for standard output");
  RunsQuietly(command, [&](const Client& client) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::string exported, client.ExportStream(name));
    return path == "-" ? Print(exported) : WriteFile(path, exported);
  });
}

void DeclareImport(Command& command) {
  command.Describe("Create a stream from an export", {"shop-copy shop.backup"});
  const std::string& name = AddName(command);
  auto& path = command.New<std::string>("-");
  command.Argument("FILE", path, "Default: - for standard input");
  PrintsResultOf(command, [&](const Client& client) -> absl::StatusOr<v1::Stream> {
    FAIRPICK_ASSIGN_OR_RETURN(const std::string exported,
                              ReadFile(path == "-" ? "/dev/stdin" : path));
    return client.ImportStream(name, exported);
  });
}

void DeclareDelete(Command& command) {
  command.Describe("Delete a stream", {"shop"});
  const std::string& name = AddName(command);
  RunsQuietly(command, [&](const Client& client) { return client.DeleteStream(name); });
}

void DeclareHealth(Command& command) {
  command.Describe("Succeed if the server is serving", {"--timeout 3s"});
  RunsOnServer(command, [&output = AddOutput(command)](const Client& client) {
    FAIRPICK_RETURN_IF_ERROR(client.CheckHealth());
    return Print(output == "json" ? "{\"status\":\"SERVING\"}\n" : "serving\n");
  });
}

}  // namespace

std::vector<std::pair<std::string, Declare*>> ServerCommands() {
  return {{"create", DeclareCreate},   {"update", DeclareUpdate},     {"push", DeclarePush},
          {"summary", DeclareSummary}, {"watch", DeclareWatch},       {"screen", DeclareScreen},
          {"get", DeclareGet},         {"elements", DeclareElements}, {"edit", DeclareEdit},
          {"remove", DeclareRemove},   {"alias", DeclareAlias},       {"shown", DeclareShown},
          {"hide", DeclareHide},       {"forget", DeclareForget},     {"exposure", DeclareExposure},
          {"list", DeclareList},       {"describe", DeclareDescribe}, {"export", DeclareExport},
          {"import", DeclareImport},   {"delete", DeclareDelete},     {"health", DeclareHealth}};
}

}  // namespace fairpick::cli
