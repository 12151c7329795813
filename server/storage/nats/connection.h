#ifndef FAIRPICK_SERVER_STORAGE_NATS_CONNECTION_H_
#define FAIRPICK_SERVER_STORAGE_NATS_CONNECTION_H_

#include <cstdint>
#include <future>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "absl/types/span.h"
#include "nats/nats.h"
#include "server/mutex.h"
#include "server/storage/nats/nats_journal.h"
#include "server/storage/nats/server_versions.h"

namespace fairpick::nats {

template <class Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

// To one of the NATS servers, and to another when that is lost. The library gives up for good when
// its credentials are refused twice, so a thread then reads them again and connects anew.
//
// Threads: any.
class Connection {
 public:
  // Fails with UNAVAILABLE if it is worth trying again.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const NatsOptions& options);
  ~Connection();

  bool connected() const;
  size_t max_payload() const;
  // Whether all of these servers are known to run NATS 2.10 or later.
  bool AreRecent(const std::vector<std::string>& server_names);

  struct Header {
    const char* name;
    std::string value;
  };

  // The reply's body. Fails with DEADLINE_EXCEEDED or UNAVAILABLE.
  absl::StatusOr<std::string> Request(const std::string& subject, absl::string_view body,
                                      absl::Duration timeout,
                                      const std::optional<Header>& header) const;
  // Keeps several in flight, which may be served in any order. `timeout` is for each next reply.
  absl::Status RequestEach(const std::string& subject, absl::Span<const absl::string_view> bodies,
                           absl::Duration timeout,
                           absl::FunctionRef<absl::Status(size_t, const std::string&)> use) const;

  // Hints between processes that want to write to the same stream. They may get lost.
  void AskForTurn(const std::string& stream) const;
  bool TakeAskForTurn(const std::string& stream);

 private:
  struct Link {
    Owned<natsConnection> connection{nullptr, natsConnection_Destroy};
    Owned<natsSubscription> asks{nullptr, natsSubscription_Destroy};
  };

  Connection(NatsOptions options, std::shared_ptr<const Link> link);

  static absl::StatusOr<std::shared_ptr<const Link>> Connect(const NatsOptions& options);
  std::shared_ptr<const Link> link() const;
  void ReconnectWhenClosed(const std::future<void>& stopped);

  const NatsOptions options_;
  ServerVersions versions_;
  mutable Mutex mutex_;
  std::shared_ptr<const Link> link_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> asked_ ABSL_GUARDED_BY(mutex_);
  std::promise<void> stop_;
  std::thread reconnector_;
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_CONNECTION_H_
