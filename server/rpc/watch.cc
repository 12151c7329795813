#include "server/rpc/watch.h"

#include <algorithm>
#include <utility>

#include "absl/hash/hash.h"
#include "core/base/status_macros.h"
#include "server/rpc/canonical.h"
#include "server/rpc/defaults.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"
#include "server/streams/aliases.h"
#include "server/streams/sizes.h"
#include "server/streams/summarize.h"

namespace fairpick {
namespace {

constexpr absl::Duration kDefaultInterval = absl::Seconds(1);
constexpr absl::Duration kLeastInterval = absl::Milliseconds(10);
// A reader of smaller summaries may pause for as long as it likes, while memory has room.
constexpr int64_t kWorthFreeing = 64 << 10;

// Equal for summaries that differ only in counts which every push changes.
size_t DigestOf(v1::Summary summary, bool steady) {
  for (v1::Element& element : *summary.mutable_elements()) {
    if (steady) element.clear_relevance();  // Leads and prices move it.
  }
  summary.clear_seen();
  summary.clear_retained();
  if (summary.fair()) summary.clear_complete();
  return absl::HashOf(CanonicalBytes(summary));
}

// A WatchSummary call: solve, send if different, rest for the interval, and sleep until the stream
// changes. The next summary is solved only once the last is written, so none ever queues.
class WatchSession final : public StreamListener,
                           public std::enable_shared_from_this<WatchSession> {
 public:
  WatchSession(Exchange exchange, Received<v1::WatchSummaryRequest> request,
               absl::Duration interval, Micros max_staleness)
      : exchange_(std::move(exchange)),
        call_(exchange_.streaming_call()),
        request_(std::move(request)),
        request_bytes_(static_cast<int64_t>(request_->SpaceUsedLong())),
        interval_(interval),
        max_staleness_(max_staleness),
        memory_(exchange_.registry.runtime().memory, Use::kWatches) {}

  absl::Status Start(const NamedStream& named) {
    stream_ = named.stream;
    is_by_alias_ = named.alias != nullptr;
    if (!memory_.TrySet(request_bytes_)) return NoMemoryFor("another watch");
    call_->Own(shared_from_this());  // Nothing else refers to it while it sleeps.
    call_->EndIfStalled([weak = weak_from_this(), &all = exchange_.registry.runtime().memory] {
      const auto self = weak.lock();
      return !self || self->memory_.bytes() > kWorthFreeing || all.is_crowded(Use::kWatches) ||
             all.is_crowded(Use::kCalls);
    });
    (is_by_alias_ ? named.alias : stream_)->Listen(weak_from_this());
    Solve();
    return absl::OkStatus();
  }

  void OnClose(const absl::Status& reason) override { call_->Finish(reason); }

  void OnChange() override {
    if (state_.exchange(State::kBusyAndStale) == State::kAsleep) Solve();
  }

  void Solve() {
    // The token may have been withdrawn since.
    absl::Status allowed = exchange_.caller.Authorize(request_->stream());
    allowed.Update(exchange_.caller.Authorize(stream_->name()));
    if (!allowed.ok()) return call_->Finish(allowed);
    absl::StatusOr<Request> options = RequestFor(request_->options(), *stream_->config());
    if (!options.ok()) return call_->Finish(options.status());
    if (request_->steady() && sent_digest_) options->previous = sent_ids_;
    // No id is empty. It makes options that cannot be steady fail from the start.
    if (request_->steady() && options->previous.empty()) options->previous = {""};
    state_ = State::kBusy;
    Summarize({stream_}, {*options}, {.cancelled = exchange_.asker().cancelled, .is_watch = true},
              /*needs_pool=*/false,
              [self = shared_from_this()](const absl::StatusOr<Answer>& answer) {
                if (answer.ok()) return self->Send(answer->summaries->front());
                const bool has_moved = self->is_by_alias_ && absl::IsNotFound(answer.status());
                has_moved ? self->Rest() : self->call_->Finish(answer.status());
              });
  }

 private:
  enum class State { kBusy, kBusyAndStale, kAsleep };

  void Send(const Summary& summary) {
    v1::WatchSummaryResponse response;
    ToProto(summary, *response.mutable_summary());
    response.mutable_summary()->set_stream(stream_->name());
    const size_t digest = DigestOf(response.summary(), request_->steady());
    if (digest == sent_digest_) return Rest();
    if (!memory_.TrySet(request_bytes_ + static_cast<int64_t>(response.ByteSizeLong()))) {
      if (!sent_digest_) return call_->Finish(NoMemoryFor("another watch"));
      state_ = State::kBusyAndStale;  // One that has begun only falls behind.
      return Rest();
    }
    sent_digest_ = digest;
    sent_ids_.clear();
    for (const Element& element : summary.elements) {
      if (request_->steady()) sent_ids_.push_back(element.id);
    }
    call_->NoteServed({&summary, 1});
    call_->Write(response, [self = shared_from_this()] {
      self->memory_.Set(self->request_bytes_ +
                        static_cast<int64_t>(EstimateBytes(self->sent_ids_)));
      self->Rest();
    });
  }

  void Rest() {
    call_->Wait(interval_, [self = shared_from_this()] {
      if (self->is_by_alias_) return self->FollowAlias();
      if (self->stream_->changes_silently()) return self->Poll();
      State expected = State::kBusy;
      if (!self->state_.compare_exchange_strong(expected, State::kAsleep)) self->Solve();
    });
  }

  void FollowAlias() {
    FindNamed(exchange_.registry, request_->stream(), max_staleness_,
              [self = shared_from_this()](const absl::StatusOr<NamedStream>& named) {
                if (!named.ok()) return self->call_->Finish(named.status());
                self->stream_ = named->stream;
                self->Solve();
              });
  }

  void Poll() {
    stream_->Revalidate(
        [self = shared_from_this()](const absl::Status& status) {
          status.ok() ? self->Solve() : self->call_->Finish(status);
        },
        max_staleness_);
  }

  const Exchange exchange_;
  const std::shared_ptr<GrpcCall> call_;
  std::shared_ptr<Stream> stream_;
  bool is_by_alias_ = false;  // Then it never sleeps, but looks for the stream after each rest.
  const Received<v1::WatchSummaryRequest> request_;
  const int64_t request_bytes_;
  const absl::Duration interval_;
  const Micros max_staleness_;
  std::atomic<State> state_ = State::kBusy;
  Reservation memory_;  // For the request, and for a summary until it is sent.
  std::optional<size_t> sent_digest_;
  std::vector<std::string> sent_ids_;  // If it is steady.
};

}  // namespace

absl::Status WatchSummary(const Exchange& exchange,
                          const Received<v1::WatchSummaryRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const Micros asked, FromProto("min_interval", request->min_interval()));
  const absl::Duration interval = request->has_min_interval()
                                      ? std::max(kLeastInterval, absl::Microseconds(asked))
                                      : kDefaultInterval;
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness, MaxStalenessIn(request->options()));
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->stream()));
  FindNamed(exchange.registry, request->stream(), staleness, [=](const auto& found) {
    if (!found.ok()) return exchange.call->Finish(found.status());
    const absl::Status started =
        std::make_shared<WatchSession>(exchange, request, interval, staleness)->Start(*found);
    if (!started.ok()) exchange.call->Finish(started);
  });
  return absl::OkStatus();
}

}  // namespace fairpick
