#include "client/cli/flags.h"

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "client/cli/console.h"
#include "client/cli/input/text_reader.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/read_file.h"

namespace fairpick::cli {
namespace {

struct ConnectionFlags {
  std::string server = "127.0.0.1:50051";
  std::string timeout = "1m";
  std::string retry_for = "30s";
  std::string token;
  bool tls = false;
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
};

absl::StatusOr<Client> Connect(const ConnectionFlags& flags) {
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

absl::Status SetDelimiter(std::string& delimiter, const std::string& text) {
  delimiter = text == "tab" || text == "\\t" ? "\t" : text == "space" ? " " : text;
  if (delimiter.find_first_of("\"\r\n") == std::string::npos &&
      (delimiter.size() <= 1 || std::ranges::none_of(delimiter, absl::ascii_isalnum)))
    return absl::OkStatus();
  return UsageError("--delimiter: give one character, a few signs like ::, tab or space");
}

absl::Status ParseTypes(ColumnNames& names, const Texts& entries) {
  for (const std::string& entry : entries) {
    size_t equals = 0;  // Names and separators may hold one too.
    std::optional<ColumnType> type;
    while (!type && (equals = entry.find('=', equals + 1)) != std::string::npos)
      type = ColumnType::Parse(entry.substr(equals + 1));
    if (!type)
      return UsageError(absl::StrCat(
          "--type: ", Quote(entry),
          " is not like price=number, day=time, ok=boolean, zip=text or 'tags=text[,]'"));
    names.typed_attributes.push_back(entry.substr(0, equals));
    names.types.push_back(*std::move(type));
  }
  return absl::OkStatus();
}

absl::Status ParseCounts(absl::string_view flag, absl::string_view form,
                         const std::vector<std::string>& entries,
                         google::protobuf::Map<std::string, int32_t>& counts) {
  for (const std::string& entry : entries) {
    const size_t equals = entry.rfind('=');  // Labels may hold one too.
    int count = 0;
    if (equals == std::string::npos || !absl::SimpleAtoi(entry.substr(equals + 1), &count)) {
      return UsageError(absl::StrCat(flag, ": ", Quote(entry), " is not ", form));
    }
    const std::string group = entry.substr(0, equals);
    if (!counts.insert({group, count}).second) {
      return UsageError(absl::StrCat(flag, ": ",
                                     absl::AsciiStrToLower(form.substr(0, form.find('='))), " ",
                                     Quote(group), " is given twice"));
    }
  }
  return absl::OkStatus();
}

absl::Status ReadIds(const std::string& path,
                     google::protobuf::RepeatedPtrField<std::string>& ids) {
  const InputOptions options{.warn = PrintWarning};
  FAIRPICK_ASSIGN_OR_RETURN(const auto file, InputFile::Open(path, InputFile::Mode::kOnce));
  FAIRPICK_ASSIGN_OR_RETURN(const auto text, TextReader::Open(*file, options));
  while (true) {
    const int64_t number = text->line();
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<absl::string_view> line, text->TakeLine());
    if (!line) return absl::OkStatus();
    if (!IsUtf8(*line)) return Invalid(text->name(), ":", number, ": the id is not UTF-8");
    if (!line->empty()) ids.Add(std::string(*line));
    // Cells lose their surrounding spaces unless they are quoted, so either may be meant.
    const absl::string_view bare = absl::StripAsciiWhitespace(*line);
    if (!bare.empty() && bare != *line) ids.Add(std::string(bare));
  }
}

}  // namespace

const std::string& AddOutput(Command& command) {
  std::string& output = command.New<std::string>("table");
  command.Heading("Options");
  command.Choice("--output", output, {"table", "json", "csv"}, "Default: table");
  return output;
}

void RunsOnServer(Command& command, std::function<absl::Status(const Client&)> body) {
  auto& flags = command.New<ConnectionFlags>();
  command.Heading("Connection");
  command.Flag("--server", flags.server, "HOST:PORT", "Default: " + flags.server)
      ->envname("FAIRPICK_SERVER");
  command.Flag("--timeout", flags.timeout, "DURATION", "For each request. Default: 1m");
  command.Flag("--retry-for", flags.retry_for, "DURATION",
               "How long a push keeps reconnecting. Default: 30s");
  command.Flag("--token", flags.token, "TOKEN", "Better given in the environment")
      ->envname("FAIRPICK_TOKEN");
  command.Switch("--tls", flags.tls, "Use TLS; the flags below imply it")
      ->envname("FAIRPICK_USE_TLS");
  command
      .Flag("--tls-ca", flags.tls_ca, "FILE", "Who signed the server. Default: the system's list")
      ->envname("FAIRPICK_TLS_CA");
  CLI::Option* cert = command.Flag("--tls-cert", flags.tls_cert, "FILE", "For mutual TLS")
                          ->envname("FAIRPICK_CLIENT_CERT");
  CLI::Option* key = command.Flag("--tls-key", flags.tls_key, "FILE", "Its private key")
                         ->envname("FAIRPICK_CLIENT_KEY");
  cert->needs(key);
  key->needs(cert);
  command.Runs([&flags, body = std::move(body)] {
    FAIRPICK_ASSIGN_OR_RETURN(const Client client, Connect(flags));
    const absl::Status status = body(client);
    return absl::IsUnavailable(status) ? Prefixed("server " + flags.server, status) : status;
  });
}

void RunsQuietly(Command& command, std::function<absl::Status(const Client&)> body) {
  AddOutput(command);
  RunsOnServer(command, std::move(body));
}

const std::string& AddName(Command& command) {
  auto& name = command.New<std::string>();
  command.Argument("NAME", name, "The stream")->required();
  return name;
}

InputOptions& AddInput(Command& command) {
  auto& input = command.New(InputOptions{.warn = PrintWarning, .note = PrintNote});
  command
      .Argument("FILE", input.path,
                "CSV, TSV, JSON, .npy or .fvecs, perhaps gzipped; - is standard input")
      ->required();
  ColumnNames& names = input.columns;
  command.Heading("Columns");
  command.Read<std::string>(
      "--table", "FILE",
      "The ids and groups of a file of vectors. Default: NAME.csv beside an array",
      [&](const std::string& path) {
        input.table = path;
        return path == "-" && input.path == "-" ? UsageError("only one file can be standard input")
                                                : absl::OkStatus();
      });
  command.Flag("--id", names.id, "COL", "Default: the row's number")->expected(1);
  command.Flag("--group", names.group, "COL,...", "Several give labels like Female/White")
      ->delimiter(',');
  command
      .Flag("--features", names.features, "COL,...",
            "Names, numbers or ranges like 3-8. Default: the other numeric columns")
      ->delimiter(',');
  command.Flag("--score", names.score, "COL", "Relevance; higher is better")->expected(1);
  command.Flag("--time", names.time, "COL", "Dates, or Unix times")->expected(1);
  command.Flag("--payload", names.payload, "COL", "Returned with the element")->expected(1);
  command
      .Flag("--attribute", names.attributes, "COL,...",
            "For --where and --rule: numbers, texts, or lists like a|b")
      ->delimiter(',');
  command
      .Flag("--text-attribute", names.text_attributes, "COL,...",
            "Likewise, but each cell is one text")
      ->delimiter(',');
  command.Read<Texts>(
      "--type", "COL=TYPE",
      "An attribute of text, number, boolean or time, or a list like 'tags=text[,]'",
      std::bind_front(ParseTypes, std::ref(names)));
  command.Heading("File (found from the file unless given)");
  command.Flag("--encoding", input.encoding, "NAME", "Such as UTF-8, Windows-1250 or Shift_JIS");
  command.Read<std::string>("--delimiter", "CHAR", "Such as ; or ::, tab or space",
                            std::bind_front(SetDelimiter, std::ref(input.delimiter)));
  command.Choice("--quote", input.quote, {"double", "none"}, "Whether quotes enclose cells");
  command.Choice("--decimal", input.decimal, {"point", "comma"}, "The decimal mark");
  CLI::Option* header =
      command.Flag("--header-line", input.header_line, "N", "The line of the header")
          ->check(CLI::Range(int64_t{1}, kMostRows).description(""));
  command.Switch("--no-header", input.no_header, "Columns go by number, from 1")->excludes(header);
  command.Choice("--date-order", input.date_order, {"dmy", "mdy"}, "How to read 01/02/2024");
  command.Choice("--time-unit", input.time_unit, {"s", "ms", "us", "ns", "excel"},
                 "What a time's number counts");
  command.Heading("Rows");
  command.Flag("--skip-rows", input.skip_rows, "N", "Leave out the first N rows of data")
      ->check(CLI::Range(int64_t{0}, kMostRows).description(""));
  command.Switch("--skip-bad-rows", input.skip_bad_rows, "Count bad rows and go on");
  return input;
}

void AddCounts(Command& command, v1::Fairness& fairness, Rules& rules) {
  const auto counts = [&](const std::string& name, auto* map, const std::string& help) {
    command.Read<Texts>(name, "GROUP=N", help, [=](const Texts& entries) {
      return ParseCounts(name, "GROUP=N", entries, *map);
    });
  };
  command.Heading("What a summary holds");
  command.Field(fairness, "--k", "N", "How many elements");
  command.Field(fairness, "--policy", "", "How groups share k. Default: equal");
  counts("--quota", fairness.mutable_quotas(), "An exact count, in place of --k");
  counts("--min", fairness.mutable_min_counts(), "At least N of this group");
  counts("--max", fairness.mutable_max_counts(), "At most N of this group");
  command.Field(fairness, "--max-per-group", "N", "At most N of any other group");
  command.Read<Texts>("--rule", "RULE",
                      "Like seller<=1, genre:noir>=2, or brand<=1/2 for one in any two places",
                      [&](const Texts& texts) { return ParseRules(texts, rules); });
}

void AddLength(Command& command, const std::string& name, const std::string& help,
               const WindowFields& window) {
  const auto read = [name, window](const std::string& text) {
    google::protobuf::Message& message = window.message;
    int64_t count = 0;
    if (!absl::SimpleAtoi(text, &count)) return SetDuration(name, text, message, window.duration);
    message.GetReflection()->SetInt64(
        &message, message.GetDescriptor()->FindFieldByName(window.count), count);
    return absl::OkStatus();
  };
  command.Read<std::string>(name, "N|DURATION", help, read);
}

void AddWindow(Command& command, const WindowFields& window) {
  AddLength(command, "--window", "Only the latest, such as 25000 or 15m", window);
}

void AddWhere(Command& command, Conditions& where) {
  command.Read<Texts>("--where", "CONDITION",
                      "Like genre=noir|crime, genre!=war, price<=50, has:sale or 'a=1 || b=2'",
                      [&](const Texts& texts) { return ParseConditions(texts, where); });
}

absl::Status RequireSize(const v1::Fairness& fairness) {
  if (fairness.has_k() || !fairness.quotas().empty()) return absl::OkStatus();
  return UsageError("give a size: --k N or --quota GROUP=N");
}

void AddConfig(Command& command, v1::StreamConfig& config) {
  command.Heading("Stream");
  command.Field(config, "--metric", "", "Default: euclidean");
  command.Field(config, "--algorithm", "", "Default: auto");
  command.Field(config, "--epsilon", "E", "The step between guesses; smaller keeps more");
  command.Field(config, "--capacity", "N", "The largest k to serve. Default: 2k");
  command.Field(config, "--min-distance", "D", "Pin the lowest guess");
  command.Field(config, "--max-distance", "D", "Pin the highest guess");
  command.Field(config, "--sketch-by", "ATTRIBUTE,...",
                "What a sketch serves --where and --rule on");
  command.Field(*config.mutable_window(), "--max-lead", "DURATION",
                "Refuse times this far ahead. Default: the window; in select, 300d");
}

v1::SummaryOptions& AddRequest(Command& command) {
  auto& options = command.New<v1::SummaryOptions>();
  AddCounts(command, *options.mutable_fairness(), *options.mutable_rules());
  AddWindow(command, {options, "window_count", "window_duration"});
  command.Heading("Request");
  command.Field(options, "--on-shortfall", "", "If a group has too few. Default: partial");
  AddWhere(command, *options.mutable_where());
  command.Field(options, "--exclude", "ID", "Never return this id");
  command.Read<std::string>(
      "--exclude-file", "FILE", "Ids to exclude, one per line", [&](const std::string& path) {
        return path.empty() ? absl::OkStatus() : ReadIds(path, *options.mutable_exclude());
      });
  command.Field(options, "--include", "ID", "Always return this id");
  command.Read<Texts>("--include-element", "JSON",
                      R"(Always return this element: {"id":"a","group":"b","vector":[1,2]})",
                      [&](const Texts& texts) {
                        for (const std::string& json : texts)
                          FAIRPICK_RETURN_IF_ERROR(ParseJson("--include-element", json,
                                                             *options.add_include_elements()));
                        return absl::OkStatus();
                      });
  command.Field(options, "--away-from", "ID", "Exclude this id, and keep away from it");
  command.Field(options, "--query", "X,...", "Relevance is closeness to this vector");
  command.Field(options, "--like", "ID", "Relevance is closeness to the mean of these");
  command.Field(options, "--query-match", "", "What closeness is. Default: metric");
  command.Field(options, "--candidate", "ID", "Choose only among these ids", "candidates");
  command.Field(options, "--candidate-scores", "S,...", "Their relevance, in order");
  command.Field(options, "--score-weight", "W", "Add W times the stored score to either");
  command.Read<Texts>(
      "--boost", "LIFT:CONDITION", "Like 0.5:brand=acme. A negative lift buries",
      [&](const Texts& texts) { return ParseBoosts(texts, *options.mutable_boosts()); });
  command.Read<Texts>("--pin", "ID=PLACE", "Put this id at this place, if it may stand there",
                      [&](const Texts& texts) {
                        return ParseCounts("--pin", "ID=PLACE", texts, *options.mutable_pins());
                      });
  command.Field(options, "--explain", "ID", "Say why this id is shown or not");
  command.Field(options, "--no-candidates", "", "Without --candidate, choose among none",
                "candidates_given");
  command.Field(options, "--seed", "N", "Another summary that is nearly as good");
  command.Field(options, "--relevance-share", "SHARE",
                "From 1 (top scores) down to 0 (most diverse). Try 0.9");
  command
      .Field(options, "--diversity-weight", "W",
             "From 0 (top scores) to 1 (most diverse, the default)")
      ->excludes("--relevance-share");
  command.Field(options, "--objective", "",
                "Least distance, mean distance, or stand for all. Default: apart");
  command.Field(options, "--previous", "ID", "The last summary's ids, which stay if they can");
  command.Field(options, "--tolerance", "SHARE", "What keeping those may cost. Default: 0.05");
  command.Field(options, "--order", "", "Default: ranked where scores count");
  command.Field(options, "--effort", "STEPS", "How long to search. Default: 100 to 500 times k");
  command.Field(options, "--no-refine", "", "Use the paper's post-processing");
  command.Field(options, "--vectors", "", "Print the vectors too", "return_vectors");
  return options;
}

absl::StatusOr<v1::SummaryOptions> ParseRequest(absl::string_view flag, const std::string& text) {
  CLI::App app;
  app.set_help_flag();
  Command command(app);
  const v1::SummaryOptions& options = AddRequest(command);
  command.Runs(absl::OkStatus);
  try {
    app.parse(text);
  } catch (const CLI::ParseError& error) {
    return UsageError(absl::StrCat(flag, ": ", error.what()));
  }
  FAIRPICK_RETURN_IF_ERROR(command.Run());
  return options;
}

}  // namespace fairpick::cli
