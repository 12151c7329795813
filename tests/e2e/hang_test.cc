// The probes of a server whose threads are all stuck. It runs in this process, since nothing that a
// client can do sticks them.

#include <future>
#include <thread>

#include "absl/time/clock.h"
#include "gtest/gtest.h"
#include "server/admin/admin_server.h"
#include "server/admin/probe.h"
#include "server/http/get.h"
#include "server/rpc/service.h"
#include "tests/e2e/server_process.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

class HangTest : public ::testing::Test {
 protected:
  HangTest() {
    const auto stick = [this](const Exchange& exchange) {
      released_.wait();
      exchange.call->Finish(absl::AbortedError("released"));
    };
    server_ = Server::Start({.listen = "127.0.0.1:0",
                             .calls = {.methods = {{"GetStream", Access::kRead, stick}}},
                             .hang_timeout = absl::Milliseconds(700)})
                  .value();
    admin_address_ = absl::StrCat("127.0.0.1:", admin_.Listen("127.0.0.1:0", {}).value());
    admin_.SetServer(server_.get());
  }
  ~HangTest() override { admin_.SetServer(nullptr); }

  std::string AwaitStatus(const std::string& path, int status) {
    for (;; absl::SleepFor(absl::Milliseconds(20))) {
      const HttpResponse answer = HttpGet(admin_address_, path, absl::Minutes(1)).value();
      if (answer.status == status) return answer.body;
    }
  }

  std::promise<void> release_;
  const std::shared_future<void> released_ = release_.get_future();
  const Metrics metrics_{Methods()};
  AdminServer admin_{metrics_};
  std::string admin_address_;
  std::unique_ptr<Server> server_;
};

TEST_F(HangTest, StuckStreamsMakeItUnreadyAndThenNotAlive) {
  for (int i = 0; i < 1'000; ++i)
    server_->runtime().writers.Post([released = released_] { released.wait(); });
  EXPECT_THAT(AwaitStatus("/healthz", 503), ::testing::HasSubstr("the streams' threads"));
  EXPECT_THAT(Probe(admin_address_, ""), Fails(absl::StatusCode::kUnavailable, "calls hang"));
  EXPECT_FALSE(Client(absl::StrCat("127.0.0.1:", server_->port())).CheckHealth().ok());
  release_.set_value();
  AwaitStatus("/readyz", 200);
}

TEST_F(HangTest, StuckHandlersMakeItUnready) {
  const Client client(absl::StrCat("127.0.0.1:", server_->port()));
  std::vector<std::thread> callers(UsableCores() + 2);
  for (std::thread& caller : callers)
    caller = std::thread([&] { client.GetStream("s").IgnoreError(); });
  EXPECT_THAT(AwaitStatus("/readyz", 503), ::testing::HasSubstr("calls hang"));
  release_.set_value();
  for (std::thread& caller : callers) caller.join();
  AwaitStatus("/readyz", 200);
}

}  // namespace
}  // namespace fairpick::testing
