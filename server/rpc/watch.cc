#include "server/rpc/watch.h"

#include <algorithm>
#include <utility>

#include "core/base/status_macros.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"
#include "server/streams/summarize.h"

namespace fairpick {
namespace {

constexpr absl::Duration kDefaultInterval = absl::Seconds(1);
constexpr absl::Duration kLeastInterval = absl::Milliseconds(10);

// A WatchSummary call: solve, send if different, rest for the interval, and sleep until the stream
// changes. The next summary is solved only once the last is written, so none ever queues.
class WatchSession final : public StreamListener,
                           public std::enable_shared_from_this<WatchSession> {
 public:
  WatchSession(Exchange exchange, std::shared_ptr<Stream> stream, Request request,
               absl::Duration interval, Micros max_staleness)
      : exchange_(std::move(exchange)),
        stream_(std::move(stream)),
        request_(std::move(request)),
        interval_(interval),
        max_staleness_(max_staleness) {}

  void OnClose(const absl::Status& reason) override { exchange_.call->Finish(reason); }

  void OnChange() override {
    if (state_.exchange(State::kBusyAndStale) == State::kAsleep) Solve();
  }

  void Solve() {
    // The token may have been withdrawn since.
    const absl::Status allowed = exchange_.caller.Authorize(stream_->name());
    if (!allowed.ok()) return exchange_.call->Finish(allowed);
    state_ = State::kBusy;
    Summarize(stream_, request_, {.cancelled = exchange_.asker().cancelled, .patient = true},
              [self = shared_from_this()](auto summary) {
                summary.ok() ? self->Send(*std::move(summary))
                             : self->exchange_.call->Finish(summary.status());
              });
  }

 private:
  enum class State { kBusy, kBusyAndStale, kAsleep };

  void Send(std::shared_ptr<const Summary> summary) {
    if (sent_ && sent_->elements == summary->elements && sent_->shortfalls == summary->shortfalls &&
        sent_->diversity == summary->diversity && sent_->relevance == summary->relevance &&
        sent_->missing == summary->missing && sent_->unknown == summary->unknown &&
        (summary->fair() || sent_->complete == summary->complete)) {
      return Rest();
    }
    sent_ = std::move(summary);
    v1::WatchSummaryResponse response;
    ToProto(*sent_, *response.mutable_summary());
    exchange_.call->Write(response, [self = shared_from_this()] { self->Rest(); });
  }

  void Rest() {
    exchange_.call->Wait(interval_, [self = shared_from_this()] {
      if (self->stream_->changes_silently()) return self->Poll();
      State expected = State::kBusy;
      if (!self->state_.compare_exchange_strong(expected, State::kAsleep)) self->Solve();
    });
  }

  void Poll() {
    stream_->Revalidate(
        [self = shared_from_this()](const absl::Status& status) {
          status.ok() ? self->Solve() : self->exchange_.call->Finish(status);
        },
        max_staleness_);
  }

  const Exchange exchange_;
  const std::shared_ptr<Stream> stream_;
  const Request request_;
  const absl::Duration interval_;
  const Micros max_staleness_;
  std::atomic<State> state_ = State::kBusy;
  std::shared_ptr<const Summary> sent_;
};

}  // namespace

absl::Status WatchSummary(const Exchange& exchange,
                          const Received<v1::WatchSummaryRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const Request options, FromProto(request->options()));
  FAIRPICK_ASSIGN_OR_RETURN(const Micros asked, FromProto("min_interval", request->min_interval()));
  const absl::Duration interval = request->has_min_interval()
                                      ? std::max(kLeastInterval, absl::Microseconds(asked))
                                      : kDefaultInterval;
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness, MaxStalenessIn(request->options()));
  FAIRPICK_RETURN_IF_ERROR(exchange.caller.Authorize(request->stream()));
  exchange.registry.FindRecent(request->stream(), staleness, [=](const auto& found) {
    if (!found.ok()) return exchange.call->Finish(found.status());
    const std::shared_ptr<Stream>& stream = *found;
    const auto session =
        std::make_shared<WatchSession>(exchange, stream, options, interval, staleness);
    exchange.call->Own(session);  // Nothing else refers to it while it sleeps.
    stream->Listen(session);
    session->Solve();
  });
  return absl::OkStatus();
}

}  // namespace fairpick
