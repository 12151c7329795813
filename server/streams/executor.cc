#include "server/streams/executor.h"

#include <utility>

#include "core/base/assert.h"

namespace fairpick {
namespace {

thread_local const Strand* current_strand = nullptr;
thread_local const Executor* current_executor = nullptr;

// What a thread that is in HelpAfter() offers, until it is given a task.
struct Offer {
  const Executor* executor = nullptr;
  size_t most_helpers = 0;
  Task task;
};
thread_local Offer offer;

}  // namespace

Executor::Executor(size_t threads) : alarms_(threads) {
  for (std::condition_variable& alarm : alarms_) threads_.emplace_back([&] { Work(alarm); });
}

void Executor::Stop() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  for (std::condition_variable& alarm : alarms_) alarm.notify_one();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void Executor::Post(Task task) {
  std::condition_variable* alarm = nullptr;
  {
    MutexLock lock(mutex_);
    if (offer.executor == this && helpers_ < offer.most_helpers && tasks_.empty()) {
      ++helpers_;
      offer = {.task = std::move(task)};
      return;
    }
    tasks_.push_back(std::move(task));
    if (idle_.empty()) return;
    alarm = idle_.back();
    idle_.pop_back();
  }
  alarm->notify_one();
}

void Executor::PostWithoutWaking(Task task) {
  MutexLock lock(mutex_);
  tasks_.push_back(std::move(task));
}

bool Executor::IsCurrent() const { return current_executor == this; }

void Executor::HelpAfter(absl::FunctionRef<void()> step, size_t most_helpers) {
  offer = {.executor = this, .most_helpers = most_helpers};
  step();
  Task task = std::exchange(offer, {}).task;
  if (!task) return;
  current_executor = this;
  std::exchange(task, nullptr)();
  current_executor = nullptr;
  MutexLock lock(mutex_);
  --helpers_;
}

void Executor::Work(std::condition_variable& alarm) {
  current_executor = this;
  while (true) {
    Task task;
    {
      MutexLock lock(mutex_);
      while (tasks_.empty() && !stopping_) {
        idle_.push_back(&alarm);
        lock.Wait(alarm);
        std::erase(idle_, &alarm);  // It may have woken by itself.
      }
      if (tasks_.empty()) return;
      task = std::move(tasks_.front());
      tasks_.pop_front();
    }
    task();
  }
}

void Strand::Post(Task task) {
  {
    MutexLock lock(mutex_);
    tasks_.push_back(std::move(task));
    if (std::exchange(scheduled_, true)) return;
  }
  executor_.Post(NextTurn());
}

bool Strand::busy() {
  MutexLock lock(mutex_);
  return scheduled_;
}

bool Strand::IsCurrent() const { return current_strand == this; }

Task Strand::NextTurn() {
  return [self = shared_from_this()] { self->RunNext(); };
}

void Strand::RunNext() {
  Task task;
  {
    MutexLock lock(mutex_);
    FAIRPICK_ASSERT(scheduled_ && !tasks_.empty());
    task = std::move(tasks_.front());
    tasks_.pop_front();
  }
  current_strand = this;
  task();
  current_strand = nullptr;
  {
    MutexLock lock(mutex_);
    scheduled_ = !tasks_.empty();
    if (!scheduled_) return;
  }
  executor_.PostWithoutWaking(NextTurn());
}

}  // namespace fairpick
