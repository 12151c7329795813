#include "client/cli/upload.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/cli/console.h"

namespace fairpick::cli {

Uploaded Upload(ElementReader& reader, const Client& client, const std::string& stream,
                std::deque<RowBatch> read) {
  const std::unique_ptr<Pusher> pusher = client.OpenPush(stream);
  Uploaded uploaded;
  std::deque<RowOrigin> in_flight;
  const auto count_acknowledged = [&] {
    for (; uploaded.rows < pusher->acknowledged(); ++uploaded.rows) {
      uploaded.last_row = in_flight.front().number;
      in_flight.pop_front();
    }
  };
  const auto next = [&]() -> absl::StatusOr<RowBatch> {
    if (read.empty()) return reader.Next();
    RowBatch first = std::move(read.front());
    read.pop_front();
    return first;
  };
  ProgressBar bar;
  absl::StatusOr<RowBatch> batch;
  while ((batch = next()).ok() && !batch->origins.empty()) {
    in_flight.insert(in_flight.end(), batch->origins.begin(), batch->origins.end());
    if (!pusher->Send(batch->columns).ok()) break;
    // Nothing else would notice a refusal or a lost connection until the pipe gives more.
    if (batch->stalled && !pusher->Flush().ok()) break;
    count_acknowledged();
    bar.Show(uploaded.rows + std::ssize(in_flight), reader.records().file().ShareRead());
  }
  const absl::Status pushed = pusher->Finish();
  count_acknowledged();
  uploaded.status = pushed.ok() ? batch.status() : Locate(pushed, reader, in_flight);
  if (internal::IsTransient(pushed)) uploaded.in_doubt = std::ssize(in_flight);
  reader.WarnOfLostRows();
  return uploaded;
}

absl::Status Locate(const absl::Status& error, const ElementReader& reader,
                    const std::deque<RowOrigin>& origins) {
  absl::string_view rest = error.message();
  if (!absl::ConsumePrefix(&rest, "elements[")) return error;
  const size_t close = rest.find(']');
  size_t position = 0;
  if (!absl::SimpleAtoi(rest.substr(0, close), &position) || position >= origins.size())
    return error;
  return {error.code(),
          absl::StrCat(reader.records().Place(origins[position].line), rest.substr(close + 1),
                       absl::StrContains(rest, "window.max_lead") ? " (--max-lead)" : "")};
}

}  // namespace fairpick::cli
