#include "server/log/logging.h"

#include <unistd.h>

#include <memory>

#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"
#include "google/protobuf/stubs/logging.h"
#include "grpc/support/log.h"
#include "server/log/buffered_sink.h"
#include "spdlog/pattern_formatter.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

// spdlog has no fields, and the sink formats a line on the thread that logs it.
thread_local const LogFields* fields_of_line = nullptr;

std::shared_ptr<BufferedSink>& StandardError() {
  // Never destroyed, since its thread may be stuck in a write.
  static auto& sink = *new std::shared_ptr<BufferedSink>();
  return sink;
}

std::string OnOneLine(absl::string_view raw) {
  return IsUtf8(raw) ? Printable(raw) : absl::CHexEscape(raw);
}

std::string AsJsonString(absl::string_view raw) {
  return '"' + absl::StrReplaceAll(OnOneLine(raw), {{"\\", "\\\\"}, {"\"", "\\\""}}) + '"';
}

// The message and its fields, unable to break their line or their JSON object.
class SafeMessage final : public spdlog::custom_flag_formatter {
 public:
  explicit SafeMessage(bool json) : json_(json) {}

  void format(const spdlog::details::log_msg& message, const std::tm& /*time*/,
              spdlog::memory_buf_t& out) override {
    const absl::string_view raw(message.payload.data(), message.payload.size());
    out.append(json_ ? AsJsonString(raw) : OnOneLine(raw));
    if (fields_of_line == nullptr) return;
    for (const LogField& field : *fields_of_line) {
      out.append(json_ ? absl::StrCat(",\"", field.name, "\":", field.json)
                       : absl::StrCat(" ", field.name, "=", field.json));
    }
  }

  std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<SafeMessage>(json_);
  }

 private:
  bool json_;
};

}  // namespace

void SetUpLogging(const std::string& level, const std::string& format) {
  const bool json = format == "json";
  auto formatter = std::make_unique<spdlog::pattern_formatter>(spdlog::pattern_time_type::utc);
  formatter->add_flag<SafeMessage>('*', json).set_pattern(
      json ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%*})"
           : "%Y-%m-%dT%H:%M:%S.%eZ %l %*");
  StandardError() = std::make_shared<BufferedSink>(STDERR_FILENO);
  spdlog::set_default_logger(std::make_shared<spdlog::logger>("fairpick", StandardError()));
  spdlog::set_formatter(std::move(formatter));
  spdlog::set_level(spdlog::level::from_str(level));
  gpr_set_log_function([](gpr_log_func_args* entry) { spdlog::warn("grpc: {}", entry->message); });
  // It complains of each malformed request, which the caller is told of anyway.
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel, const char*, int, const std::string& message) {
        spdlog::debug("protobuf: {}", message);
      });
}

void FlushLog() { spdlog::default_logger()->flush(); }

int64_t DroppedLogLines() { return StandardError() ? StandardError()->dropped() : 0; }

LogField LogField::Number(const char* name, double number) {
  return {name, fmt::to_string(number)};
}

LogField LogField::Text(const char* name, absl::string_view text) {
  return {name, AsJsonString(text)};
}

LogField LogField::Texts(const char* name, const std::vector<std::string>& texts) {
  const auto append = [](std::string* out, const std::string& text) { *out += AsJsonString(text); };
  return {name, absl::StrCat("[", absl::StrJoin(texts, ",", append), "]")};
}

void Log(spdlog::level::level_enum level, absl::string_view message, const LogFields& fields) {
  fields_of_line = &fields;
  spdlog::log(level, spdlog::string_view_t(message.data(), message.size()));
  fields_of_line = nullptr;
}

}  // namespace fairpick
