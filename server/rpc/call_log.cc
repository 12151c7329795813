#include "server/rpc/call_log.h"

#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

LogFields WithTraceIds(const Call& call, LogFields fields = {}) {
  for (const TraceHeader& header : kTraceHeaders) {
    if (const absl::string_view id = call.Header(header.name); IsTraceId(id))
      fields.push_back(LogField::Text(header.log_field, id));
  }
  return fields;
}

bool NamesAFlag(const absl::Status& status) { return absl::StrContains(status.message(), "(--"); }

}  // namespace

void CallLog::NoteEnd(const google::protobuf::MethodDescriptor& method, const Call& call,
                      const absl::Status& status, absl::Duration duration) {
  const auto write = [&](SparingLog& log, const char* verb) {
    log.Write(absl::StrCat(verb, method.name(), ": ", status.message()), WithTraceIds(call));
  };
  if (absl::IsResourceExhausted(status)) write(refusals_, "refused ");
  if (absl::IsUnavailable(status) && NamesAFlag(status)) write(overloads_, "refused ");
  if (absl::IsDataLoss(status) || absl::IsInternal(status)) write(failures_, "failed ");

  const bool streams = method.client_streaming() || method.server_streaming();
  if (!slow_ || (streams ? absl::ZeroDuration() : duration) < *slow_) return;
  const Call::Notes notes = call.notes();
  LogFields fields = {
      LogField::Text("method", method.name()),
      LogField::Text("code", absl::StatusCodeToString(status.code())),
      LogField::Number("seconds", static_cast<double>(absl::ToInt64Microseconds(duration)) / 1e6),
      LogField::Texts("streams", notes.streams), LogField::Texts("ids", notes.served_ids)};
  Log(spdlog::level::info, "call", WithTraceIds(call, std::move(fields)));
}

void CallLog::NoteCreation(const Call& call, const std::string& stream) const {
  Log(spdlog::level::debug, "creating stream " + Quote(stream), WithTraceIds(call));
}

void CallLog::NoteDeletion(const Call& call, const std::string& stream) {
  deletions_.Write("deleted stream " + Quote(stream), WithTraceIds(call));
}

}  // namespace fairpick
