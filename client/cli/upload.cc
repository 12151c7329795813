#include "client/cli/upload.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace fairpick::cli {

Uploaded Upload(ElementReader& reader, const Client& client, const std::string& stream) {
  const std::unique_ptr<Pusher> pusher = client.OpenPush(stream);
  std::deque<int64_t> lines;  // Of the rows in flight.
  int64_t forgotten = 0;
  const auto forget_acknowledged = [&] {
    for (; forgotten < pusher->acknowledged(); ++forgotten) lines.pop_front();
  };
  absl::StatusOr<RowBatch> batch;
  while ((batch = reader.Next()).ok() && !batch->lines.empty()) {
    lines.insert(lines.end(), batch->lines.begin(), batch->lines.end());
    if (!pusher->Send(batch->columns).ok()) break;
    forget_acknowledged();
  }
  const absl::Status pushed = pusher->Finish();
  forget_acknowledged();
  return {pushed.ok() ? batch.status() : Locate(pushed, reader.name(), lines),
          pusher->acknowledged()};
}

absl::Status Locate(const absl::Status& error, const std::string& file,
                    const std::deque<int64_t>& lines) {
  absl::string_view rest = error.message();
  if (!absl::ConsumePrefix(&rest, "elements[")) return error;
  const size_t close = rest.find(']');
  size_t position = 0;
  if (!absl::SimpleAtoi(rest.substr(0, close), &position) || position >= lines.size()) return error;
  return {error.code(), absl::StrCat(file, ":", lines[position], rest.substr(close + 1))};
}

}  // namespace fairpick::cli
