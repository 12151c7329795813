#include "server/streams/scheduler.h"

#include <algorithm>
#include <chrono>

#include "absl/time/clock.h"

namespace fairpick {
namespace {

constexpr int kSlowerFactor = 4;
constexpr absl::Duration kAlwaysQuick = absl::Milliseconds(10);
constexpr absl::Duration kLongestWait = absl::Seconds(10);
constexpr auto kAgeingInterval = std::chrono::milliseconds(10);
constexpr absl::Duration kLaneMemory = absl::Seconds(30);
constexpr absl::Duration kBrief = absl::Microseconds(600);
constexpr absl::Duration kLongestInPlace = absl::Milliseconds(2);

// Whether a job that takes `own` waits for one that takes `other`.
bool WaitsFor(absl::Duration own, absl::Duration other) {
  return other <= std::max(kAlwaysQuick, kSlowerFactor * own);
}

}  // namespace

class Scheduler::Turn {
 public:
  Turn(Scheduler& scheduler, std::list<Running>::iterator entry, absl::Time deadline, bool brief)
      : scheduler_(scheduler), entry_(entry), deadline_(deadline), brief_(brief) {}
  Turn(const Turn&) = delete;

  bool brief() const { return brief_; }

  void Begin() {
    MutexLock lock(scheduler_.mutex_);
    entry_->begun_at = absl::Now();
  }

  ~Turn() {
    MutexLock lock(scheduler_.mutex_);
    Lane& lane = *entry_->lane;
    lane.used_at = absl::Now();
    // One that was cut short shows only that it would have taken longer.
    const absl::Duration took = lane.used_at - entry_->begun_at;
    if (took > lane.mean || (took >= absl::ZeroDuration() && lane.used_at < deadline_))
      lane.mean += (took - lane.mean) / 4;
    --lane.running;
    scheduler_.running_.erase(entry_);
    scheduler_.Dispatch();
  }

 private:
  Scheduler& scheduler_;
  const std::list<Running>::iterator entry_;
  const absl::Time deadline_;
  const bool brief_;
};

Scheduler::Scheduler(Options options)
    : options_(options),
      solvers_(std::max<size_t>(8, 4 * options.cores)),
      timer_([this] { DispatchAsJobsAge(); }) {}

Scheduler::~Scheduler() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  waiting_or_stopping_.notify_one();
  timer_.join();
}

Scheduler::Lane& Scheduler::LaneOf(const Job& job, absl::Time now) {
  if (lanes_.size() >= prune_at_) {
    absl::erase_if(lanes_, [&](const auto& entry) {
      const Lane& lane = entry.second;
      return lane.running == 0 && lane.waiting.empty() && now - lane.used_at > kLaneMemory;
    });
    prune_at_ = 2 * lanes_.size() + 1'000;
  }
  const auto [entry, is_new] = lanes_.try_emplace({job.owner, job.kind});
  if (is_new) entry->second.mean = job.guess;
  entry->second.used_at = now;
  return entry->second;
}

absl::Duration Scheduler::Expected(const Lane& lane, absl::Time now) const {
  absl::Duration expected = lane.mean;
  for (const Running& job : running_) {
    if (job.lane == &lane) expected = std::max(expected, now - job.begun_at);
  }
  return expected;
}

bool Scheduler::MayStart(const Lane& lane, const Job& job, absl::Time now) const {
  const absl::Duration expected = Expected(lane, now);
  size_t rivals = 0;
  int64_t bytes = 0;
  for (const Running& other : running_) {
    rivals += other.lane == &lane ||
                      WaitsFor(expected, std::max(other.lane->mean, now - other.granted_at))
                  ? 1
                  : 0;
    bytes += other.bytes;
  }
  const bool fits = bytes + job.running_bytes <= options_.memory_bytes ||
                    job.running_bytes <= options_.memory_bytes / 8;
  // One that needs more than all may not be kept waiting for ever by small ones.
  return rivals < options_.cores &&
         (fits || std::ranges::none_of(running_, [&](const Running& other) {
            return other.bytes > options_.memory_bytes / 8;
          }));
}

bool Scheduler::MayWait(const Lane& lane, const Job& job, absl::Time now) const {
  if (job.asker.patient) return true;
  if (std::cmp_greater_equal(waiting_.load(), options_.most_waiting)) return false;
  if (waiting_bytes_ > 0 && job.waiting_bytes > 0 &&
      waiting_bytes_ + job.waiting_bytes > options_.memory_bytes / 2)
    return false;
  const absl::Duration expected = Expected(lane, now);
  absl::Duration ahead = expected * static_cast<int64_t>(lane.waiting.size());
  for (const Lane* other : rotation_) {
    if (other != &lane && WaitsFor(expected, other->mean))
      ahead += other->mean *
               static_cast<int64_t>(std::min(other->waiting.size(), lane.waiting.size() + 1));
  }
  const absl::Duration wait = ahead / static_cast<int64_t>(options_.cores);
  // The rest of a running job comes first, and times vary.
  return wait <= kLongestWait && 1.25 * (wait + 1.5 * expected) <= job.asker.deadline - now;
}

std::shared_ptr<Scheduler::Turn> Scheduler::Grant(Lane& lane, const Job& job, absl::Time now) {
  ++lane.running;
  return std::make_shared<Turn>(*this,
                                running_.insert(running_.end(), {&lane, job.running_bytes, now}),
                                job.asker.deadline, std::max(lane.mean, job.guess) <= kBrief);
}

absl::Status Scheduler::Refusal() {
  ++refusals_;
  return absl::UnavailableError(
      "the server has more summaries to solve than it can answer in time (--max-solves, "
      "--max-waiting)");
}

void Scheduler::Submit(Job job) {
  absl::StatusOr<std::shared_ptr<Turn>> turn;
  {
    MutexLock lock(mutex_);
    const absl::Time now = absl::Now();
    Lane& lane = LaneOf(job, now);
    if (lane.waiting.empty() && MayStart(lane, job, now)) {
      turn = Grant(lane, job, now);
    } else if (!MayWait(lane, job, now)) {
      turn = Refusal();
    } else {
      if (rotation_.empty()) waiting_or_stopping_.notify_one();
      if (lane.waiting.empty()) rotation_.push_back(&lane);
      ++waiting_;
      waiting_bytes_ += job.waiting_bytes;
      lane.waiting.push_back(std::move(job));
      return;
    }
  }
  job.start(std::move(turn));
}

void Scheduler::Dispatch() {
  const absl::Time now = absl::Now();
  for (auto next = rotation_.begin(); next != rotation_.end();) {
    Lane& lane = **next;
    Job& job = lane.waiting.front();
    absl::StatusOr<std::shared_ptr<Turn>> turn;
    if (job.asker.cancelled()) {
      turn = absl::CancelledError("the call ended while it waited");
    } else if (!MayStart(lane, job, now)) {
      ++next;
      continue;
    } else if (lane.waiting.size() > 1 && job.asker.deadline - now < lane.mean) {
      turn = Refusal();
    } else {
      turn = Grant(lane, job, now);
    }
    const bool granted = turn.ok();
    --waiting_;
    waiting_bytes_ -= job.waiting_bytes;
    solvers_.Post([start = std::move(job.start), turn = std::move(turn)]() mutable {
      start(std::move(turn));
    });
    lane.waiting.pop_front();
    if (granted && !lane.waiting.empty()) rotation_.push_back(&lane);
    if (granted || lane.waiting.empty()) next = rotation_.erase(next);
  }
}

void Scheduler::DispatchAsJobsAge() {
  MutexLock lock(mutex_);
  while (!stopping_) {
    rotation_.empty() ? lock.Wait(waiting_or_stopping_)
                      : lock.WaitFor(waiting_or_stopping_, kAgeingInterval);
    Dispatch();
  }
}

void Scheduler::Run(std::shared_ptr<Turn> turn, Task task) {
  Task timed = [turn = std::move(turn), task = std::move(task)] {
    if (turn) turn->Begin();
    task();
  };
  solvers_.IsCurrent() ? timed() : solvers_.Post(std::move(timed));
}

void Scheduler::RunSoon(std::shared_ptr<Turn> turn, Attempt attempt) {
  if (turn->brief() && !solvers_.IsCurrent()) {
    turn->Begin();
    if (attempt([until = absl::Now() + kLongestInPlace] { return absl::Now() > until; })) return;
  }
  Run(std::move(turn), [attempt = std::move(attempt)] { attempt([] { return false; }); });
}

}  // namespace fairpick
