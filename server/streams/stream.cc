#include "server/streams/stream.h"

#include <algorithm>
#include <utility>

#include "core/solve/solver.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick {

Stream::Stream(Config resolved, std::unique_ptr<StreamLog> log, const Runtime& runtime)
    : runtime_(runtime),
      strand_(std::make_shared<Strand>(runtime.writers)),
      last_use_(runtime.clock()),
      sketch_(std::move(resolved)),
      log_(std::move(log)) {}

template <class Callback, class Work>
void Stream::WhileOpen(Callback done, Work work) {
  strand_->Post(
      [self = shared_from_this(), done = std::move(done), work = std::move(work)]() mutable {
        if (self->closed_.ok()) {
          work(done);
        } else {
          done(self->closed_);
        }
      });
}

Micros Stream::Use() {
  const Micros now = runtime_.clock();
  Micros last = last_use_;
  while (last < now && !last_use_.compare_exchange_weak(last, now)) {
  }
  return std::max(last, now);
}

absl::Status Stream::Commit(const Change& change) {
  FAIRPICK_RETURN_IF_ERROR(sketch_.Check(change.pushed, change.now));
  if (change.pushed.empty() && change.removed.empty()) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(log_->Append(change));
  sketch_.Push(change.pushed, change.now);
  for (const std::string& id : change.removed) sketch_.Remove(id);
  seen_ = sketch_.seen();
  cache_.Clear();
  Tell([](StreamListener& listener) { listener.OnChange(); });
  return absl::OkStatus();
}

void Stream::Push(BatchSource source, Done<int64_t> done) {
  WhileOpen(std::move(done), [this, source = std::move(source)](auto& reply) {
    const absl::StatusOr<Batch> batch = source();
    const absl::Status status =
        batch.ok() ? Commit({.now = Use(), .pushed = *batch}) : batch.status();
    status.ok() ? reply(sketch_.seen()) : reply(status);
  });
}

void Stream::Remove(std::vector<std::string> ids, DoneStatus done) {
  WhileOpen(std::move(done), [this, ids = std::move(ids)](auto& reply) {
    reply(Commit({.now = Use(), .removed = ids}));
  });
}

void Stream::Summarize(Request request, std::function<bool()> cancelled,
                       Done<std::shared_ptr<const Summary>> done) {
  absl::StatusOr<Request> resolved = Resolve(std::move(request), config());
  if (!resolved.ok()) return done(resolved.status());
  if (auto summary = cache_.FindSummary(*resolved, Use())) return done(std::move(summary));

  WhileOpen(std::move(done), [this, request = *std::move(resolved),
                              cancelled = std::move(cancelled)](auto& reply) mutable {
    const Micros now = Use();
    std::shared_ptr<const Pool> pool = cache_.FindPool(request.window_length(), now);
    if (!pool) {
      pool = std::make_shared<Pool>(sketch_.Snapshot(now, request.window_length()));
      cache_.SetPool(pool, request.window_length());
    }
    SolveLater(std::move(pool), std::move(request), std::move(cancelled), std::move(reply));
  });
}

void Stream::SolveLater(std::shared_ptr<const Pool> pool, Request request,
                        std::function<bool()> cancelled,
                        Done<std::shared_ptr<const Summary>> done) {
  runtime_.solvers.Post([self = shared_from_this(), pool = std::move(pool),
                         request = std::move(request), cancelled = std::move(cancelled),
                         done = std::move(done)]() mutable {
    // An equal request ahead in the queue may have been answered meanwhile.
    if (auto summary = self->cache_.FindSummary(request, self->Use())) return done(summary);
    absl::StatusOr<Summary> solved = Solve(self->config(), *pool, request, cancelled);
    if (!solved.ok()) return done(solved.status());
    auto summary = std::make_shared<const Summary>(*std::move(solved));
    self->cache_.AddSummary(*pool, std::move(request), summary);
    done(std::move(summary));
  });
}

void Stream::Count(Done<StreamCounts> done) {
  WhileOpen(std::move(done), [this](auto& reply) {
    const Pool pool = sketch_.Snapshot(std::max<Micros>(runtime_.clock(), last_use_));
    StreamCounts counts{.seen = pool.seen, .retained = pool.retained};
    for (const auto& [label, group] : pool.groups) {
      if (group.population > 0) counts.groups[label] = group.population;
    }
    reply(std::move(counts));
  });
}

void Stream::Listen(std::weak_ptr<StreamListener> listener) {
  const auto refuse = [listener](const absl::Status& reason) {
    if (const auto alive = listener.lock()) alive->OnClose(reason);
  };
  WhileOpen(refuse, [this, listener = std::move(listener)](auto& /*refuse*/) {
    std::erase_if(listeners_, [](const auto& other) { return other.expired(); });
    listeners_.push_back(listener);
  });
}

void Stream::Tell(absl::FunctionRef<void(StreamListener&)> news) {
  for (const std::weak_ptr<StreamListener>& listener : listeners_) {
    if (const auto alive = listener.lock()) news(*alive);
  }
}

bool Stream::LooksIdle() const {
  return config().idle_timeout && runtime_.clock() - last_use_ >= *config().idle_timeout;
}

void Stream::Delete(If condition, DoneStatus done) {
  WhileOpen(std::move(done), [this, condition](auto& reply) {
    if (condition == If::kIdle) {
      Tell([this](StreamListener& /*open_call*/) { Use(); });
      if (!LooksIdle()) return reply(absl::AbortedError("the stream is in use"));
    }
    const absl::Status erased = log_->Erase();
    if (erased.ok()) CloseNow(absl::NotFoundError(config().Owner() + " was deleted"));
    reply(erased);
  });
}

void Stream::Close(absl::Status reason) {
  WhileOpen([](const absl::Status& /*already_closed*/) {},
            [this, reason = std::move(reason)](auto& /*reply*/) { CloseNow(reason); });
}

void Stream::CloseNow(absl::Status reason) {
  closed_ = std::move(reason);
  cache_.Clear();
  Tell([this](StreamListener& listener) { listener.OnClose(closed_); });
}

}  // namespace fairpick
