#include "server/streams/executor.h"

#include <future>
#include <memory>
#include <thread>

#include "gtest/gtest.h"

namespace fairpick::testing {
namespace {

// Offers the calling thread to `executor` while it posts a task. Returns where that has run.
std::thread::id ThreadOfATask(Executor& executor, size_t most_helpers) {
  const auto ran = std::make_shared<std::promise<std::thread::id>>();
  const Task task = [ran] { ran->set_value(std::this_thread::get_id()); };
  executor.HelpAfter([&] { executor.Post(task); }, most_helpers);
  return ran->get_future().get();
}

TEST(ExecutorTest, AHelperRunsTheFirstTaskOfItsStepOnceThatIsOver) {
  std::promise<std::thread::id> first;
  std::promise<std::thread::id> second;
  Executor executor(1);
  bool is_over = false;
  executor.HelpAfter(
      [&] {
        executor.Post([&] {
          EXPECT_TRUE(is_over);
          EXPECT_TRUE(executor.IsCurrent());
          first.set_value(std::this_thread::get_id());
        });
        executor.Post([&] { second.set_value(std::this_thread::get_id()); });
        is_over = true;
      },
      /*most_helpers=*/2);
  EXPECT_FALSE(executor.IsCurrent());
  EXPECT_EQ(first.get_future().get(), std::this_thread::get_id());
  EXPECT_NE(second.get_future().get(), std::this_thread::get_id());
}

TEST(ExecutorTest, KeepsNoMoreHelpersThanItMay) {
  Executor executor(1);
  std::promise<void> is_kept;
  std::promise<void> may_go;
  std::thread helper([&] {
    const auto wait = [&] {
      is_kept.set_value();
      may_go.get_future().wait();
    };
    executor.HelpAfter([&] { executor.Post(wait); }, /*most_helpers=*/1);
  });
  is_kept.get_future().wait();
  EXPECT_NE(ThreadOfATask(executor, 1), std::this_thread::get_id());
  EXPECT_EQ(ThreadOfATask(executor, 2), std::this_thread::get_id());
  may_go.set_value();
  helper.join();
  EXPECT_EQ(ThreadOfATask(executor, 1), std::this_thread::get_id());
}

}  // namespace
}  // namespace fairpick::testing
