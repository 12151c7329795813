#include "server/streams/scheduler.h"

#include <algorithm>
#include <chrono>

#include "absl/time/clock.h"

namespace fairpick {
namespace {

constexpr int kLevelFactor = 8;
constexpr absl::Duration kLongestWait = absl::Seconds(10);
constexpr absl::Duration kHistoryLasts = absl::Seconds(30);
// Between two tries of jobs that are alike, in bounds of the lowest level. So tries that come to
// nothing take a fifth of a core at most.
constexpr int kTryInterval = 5;
constexpr auto kTick = std::chrono::milliseconds(5);
constexpr int kTicksPerSweep = 10;

}  // namespace

class Scheduler::Turn {
 public:
  Turn(Scheduler& scheduler, std::list<Running>::iterator running)
      : scheduler_(scheduler), running_(running) {}
  Turn(const Turn&) = delete;

  void NoteWork() {
    MutexLock lock(scheduler_.mutex_);
    running_->has_work = true;
  }

  void Perform(const Work& work) {
    {
      MutexLock lock(scheduler_.mutex_);
      running_->stopwatch.emplace();
    }
    const Asker& asker = running_->job.asker;
    const Task hand_over =
        work([&] { return (stopped_ = running_->must_stop) || asker.cancelled(); });
    const bool finished = !stopped_ && !asker.cancelled();
    if (!stopped_) hand_over();
    MutexLock lock(scheduler_.mutex_);
    scheduler_.NoteEnd(*running_, finished);
  }

  ~Turn() {
    Job job;  // What its callbacks hold is freed outside the lock.
    MutexLock lock(scheduler_.mutex_);
    const absl::Time now = absl::Now();
    const int level = running_->level;
    job = std::move(running_->job);
    scheduler_.running_.erase(running_);
    if (stopped_) {
      const absl::Status queued = scheduler_.Enqueue(job, level, now);
      if (!queued.ok()) scheduler_.Answer(std::move(job), queued);
    }
    scheduler_.Dispatch(now);
  }

 private:
  Scheduler& scheduler_;
  const std::list<Running>::iterator running_;
  bool stopped_ = false;
};

// Beside the levels' places, there are threads for jobs that are slow to stop.
Scheduler::Scheduler(Options options, Memory& memory)
    : options_(options),
      memory_(memory),
      solvers_((kLevels + 1) * options.cores + 4),
      timer_([this] { WatchTheTime(); }) {}

Scheduler::~Scheduler() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  contended_or_stopping_.notify_one();
  timer_.join();
}

void Scheduler::Submit(Job job) {
  const Done<std::shared_ptr<Turn>> start = job.start;
  absl::StatusOr<std::shared_ptr<Turn>> turn;
  {
    MutexLock lock(mutex_);
    const absl::Time now = absl::Now();
    const int level = UsualLevel(job, now);
    if (!HasPlace(level, now)) {
      MoveUpSlowJobs(now);
      Dispatch(now);
    }
    const Level& usual = levels_[level];
    const bool is_first = !(job.asker.is_watch ? usual.watches : usual.callers).Has(job.owner);
    const bool yields = MustYield(job, level);
    turn = is_first && !yields ? TryGrant(job, level, now) : nullptr;
    if (*turn == nullptr && level > 0 && !yields && !job.asker.is_watch) {
      History& history = HistoryOf(job, now);
      if (now - history.tried_at >= kTryInterval * options_.quick) turn = TryGrant(job, 0, now);
      if (*turn != nullptr) history.tried_at = now;
    }
    if (*turn == nullptr) {
      MoveUpSlowJobs(now);  // Or one that has the memory might count as this level's.
      const absl::Status queued = Enqueue(job, level, now);
      if (queued.ok()) return;
      turn = queued;
    }
  }
  start(std::move(turn));
}

void Scheduler::Run(std::shared_ptr<Turn> turn, Work work) {
  turn->NoteWork();
  if (solvers_.IsCurrent()) return turn->Perform(work);
  solvers_.Post([turn = std::move(turn), work = std::move(work)] { turn->Perform(work); });
}

Scheduler::History& Scheduler::HistoryOf(const Job& job, absl::Time now) {
  if (histories_.size() >= prune_at_) {
    absl::erase_if(histories_,
                   [&](const auto& entry) { return now - entry.second.used_at > kHistoryLasts; });
    prune_at_ = 2 * histories_.size() + 1'000;
  }
  History& history = histories_[{job.owner, job.shape}];
  history.used_at = now;
  return history;
}

int Scheduler::UsualLevel(const Job& job, absl::Time now) {
  return std::ranges::min(HistoryOf(job, now).levels);
}

int Scheduler::LevelFor(absl::Duration spent) const {
  int level = 0;
  for (absl::Duration bound = options_.quick; level + 1 < kLevels && spent >= bound; ++level)
    bound *= kLevelFactor;
  return level;
}

// A job whose stream keeps it waiting gives up its place, or one slow stream would hold up all.
bool Scheduler::HasPlace(int level, absl::Time now) const {
  const size_t taken = std::ranges::count_if(running_, [&](const Running& running) {
    return running.level == level && !running.must_stop &&
           (running.has_work || now - running.entered_at < options_.quick);
  });
  return taken < options_.cores;
}

std::shared_ptr<Scheduler::Turn> Scheduler::TryGrant(Job& job, int level, absl::Time now) {
  if (!HasPlace(level, now)) return nullptr;
  auto memory = std::make_unique<Reservation>(memory_, Use::kSolves);
  if (!memory->TrySet(job.running_bytes)) return nullptr;
  Running& running = running_.emplace_back();
  running.job = std::move(job);
  running.memory = std::move(memory);
  running.level = level;
  running.entered_at = now;
  if (timer_sleeps_ && is_contended()) contended_or_stopping_.notify_one();
  return std::make_shared<Turn>(*this, std::prev(running_.end()));
}

bool Scheduler::MustYield(const Job& job, int level) const {
  if (memory_.is_small(Use::kSolves, job.running_bytes)) return false;
  return std::any_of(levels_.begin(), levels_.begin() + (job.asker.is_watch ? kLevels : level + 1),
                     [](const Level& each) { return !each.precedence.expired(); });
}

bool Scheduler::FindsMemory(Waiting& waiting, int level) {
  if (MustYield(waiting.job, waiting.precedence ? level - 1 : level)) return false;
  if (Reservation(memory_, Use::kSolves).TrySet(waiting.job.running_bytes)) return true;
  if (!waiting.job.asker.is_watch && levels_[level].precedence.expired())
    levels_[level].precedence = waiting.precedence = std::make_shared<bool>();
  return false;
}

bool Scheduler::MayWait(const Job& job, int level, absl::Time now) const {
  size_t callers = 0;
  for (const Level& each : levels_) callers += each.callers.size();
  if (callers >= options_.most_waiting) return false;
  absl::Duration stay = levels_[level].stay;
  for (const Running& running : running_) {
    if (running.level == level && running.stopwatch)
      stay = std::max(stay, now - running.entered_at);
  }
  const auto ahead = static_cast<int64_t>(levels_[level].callers.CountAheadOf(job.owner));
  const absl::Duration wait = stay * ahead / static_cast<int64_t>(options_.cores);
  // The rest of a running job comes first, and times vary.
  return wait <= kLongestWait && 1.25 * (wait + 1.5 * stay) <= job.asker.deadline - now;
}

absl::Status Scheduler::Enqueue(Job& job, int level, absl::Time now) {
  const bool is_watch = job.asker.is_watch;  // It has reserved its request for as long as it lasts.
  auto memory = std::make_unique<Reservation>(memory_, Use::kMessages);
  if (!is_watch && !(MayWait(job, level, now) && memory->TrySet(job.waiting_bytes)))
    return Refusal();
  const uint64_t owner = job.owner;
  (is_watch ? levels_[level].watches : levels_[level].callers)
      .Push(owner, {std::move(job), std::move(memory)});
  ++waiting_;
  if (timer_sleeps_) contended_or_stopping_.notify_one();
  return absl::OkStatus();
}

absl::Status Scheduler::Refusal() {
  ++refusals_;
  return absl::UnavailableError(
      "the server has more summaries to solve than it can answer in time (--max-solves, "
      "--max-waiting)");
}

void Scheduler::Answer(Job job, absl::StatusOr<std::shared_ptr<Turn>> turn) {
  solvers_.Post(
      [start = std::move(job.start), turn = std::move(turn)]() mutable { start(std::move(turn)); });
}

void Scheduler::NoteStay(const Running& running, absl::Time now) {
  absl::Duration& stay = levels_[running.level].stay;
  stay += (now - running.entered_at - stay) / 4;
}

// A job that was cut short shows only that it would have taken longer.
void Scheduler::NoteEnd(Running& running, bool finished) {
  const absl::Time now = absl::Now();
  const int level = LevelFor(running.stopwatch->Elapsed());
  running.stopwatch.reset();
  if (!running.must_stop && (finished || now - running.entered_at > levels_[running.level].stay))
    NoteStay(running, now);
  if (!finished && level <= UsualLevel(running.job, now)) return;
  std::array<int, 4>& levels = HistoryOf(running.job, now).levels;
  std::shift_left(levels.begin(), levels.end(), 1);
  levels.back() = level;
}

void Scheduler::MoveUpSlowJobs(absl::Time now) {
  for (Running& running : running_) {
    if (!running.stopwatch || running.must_stop) continue;
    const int reached = LevelFor(running.stopwatch->Elapsed());
    if (reached <= running.level) continue;
    NoteStay(running, now);
    const int level = std::max(reached, UsualLevel(running.job, now));
    running.must_stop = !HasPlace(level, now);
    running.level = level;
    running.entered_at = now;
  }
}

void Scheduler::Dispatch(absl::Time now) {
  for (int level = 0; level < kLevels && waiting_ > 0; ++level) {
    while (HasPlace(level, now) && (DispatchOne(levels_[level].callers, level, now) ||
                                    DispatchOne(levels_[level].watches, level, now))) {
    }
  }
}

// Returns whether a job has left the queue.
bool Scheduler::DispatchOne(FairQueue<Waiting>& queue, int level, absl::Time now) {
  std::optional<Waiting> next =
      queue.Take([&](Waiting& waiting) { return FindsMemory(waiting, level); });
  if (!next) return false;
  --waiting_;
  Job job = std::move(next->job);
  next.reset();
  absl::StatusOr<std::shared_ptr<Turn>> turn;
  if (job.asker.cancelled()) {
    turn = absl::CancelledError("the call ended while it waited");
  } else if (const int usual = UsualLevel(job, now); level > 0 && usual > level) {
    // It has had its try, and its likes have since turned out slower.
    const absl::Status queued = Enqueue(job, usual, now);
    if (queued.ok()) return true;
    turn = queued;
  } else if (queue.size() > 0 && job.asker.deadline - now < levels_[level].stay) {
    turn = Refusal();
  } else {
    Job granted = job;
    turn = TryGrant(granted, level, now);
    if (*turn == nullptr) {  // The lock does not guard memory, so another thread may have taken it.
      const absl::Status queued = Enqueue(job, level, now);
      if (queued.ok()) return false;
      turn = queued;
    }
  }
  Answer(std::move(job), std::move(turn));
  return true;
}

void Scheduler::DropEndedCalls() {
  const auto has_ended = [this](Waiting& waiting) {
    if (!waiting.job.asker.cancelled()) return false;
    --waiting_;
    Answer(std::move(waiting.job), absl::CancelledError("the call ended while it waited"));
    return true;
  };
  for (Level& level : levels_) {
    level.callers.EraseIf(has_ended);
    level.watches.EraseIf(has_ended);
  }
}

void Scheduler::WatchTheTime() {
  MutexLock lock(mutex_);
  for (int64_t tick = 0; !stopping_; ++tick) {
    timer_sleeps_ = !is_contended();
    if (timer_sleeps_) lock.Wait(contended_or_stopping_);
    timer_sleeps_ = false;
    if (!stopping_) lock.WaitFor(contended_or_stopping_, kTick);
    const absl::Time now = absl::Now();
    if (tick % kTicksPerSweep == 0) DropEndedCalls();
    if (is_contended()) MoveUpSlowJobs(now);
    Dispatch(now);
  }
}

}  // namespace fairpick
