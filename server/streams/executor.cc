#include "server/streams/executor.h"

#include <utility>

#include "core/base/assert.h"

namespace fairpick {
namespace {

thread_local const Strand* current_strand = nullptr;
thread_local const Executor* current_executor = nullptr;

}  // namespace

Executor::Executor(size_t threads) {
  for (size_t i = 0; i < threads; ++i) threads_.emplace_back([this] { Work(); });
}

void Executor::Stop() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  work_or_stop_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void Executor::Post(Task task) {
  PostWithoutWaking(std::move(task));
  work_or_stop_.notify_one();
}

void Executor::PostWithoutWaking(Task task) {
  MutexLock lock(mutex_);
  tasks_.push_back(std::move(task));
}

bool Executor::IsCurrent() const { return current_executor == this; }

void Executor::Work() {
  current_executor = this;
  while (true) {
    Task task;
    {
      MutexLock lock(mutex_);
      while (tasks_.empty() && !stopping_) lock.Wait(work_or_stop_);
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
