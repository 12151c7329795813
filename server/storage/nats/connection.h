#ifndef FAIRPICK_SERVER_STORAGE_NATS_CONNECTION_H_
#define FAIRPICK_SERVER_STORAGE_NATS_CONNECTION_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "nats/nats.h"
#include "server/mutex.h"
#include "server/storage/nats/nats_journal.h"

namespace fairpick::nats {

template <class Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

// To one of the NATS servers, and to another when that is lost. Thread-safe.
class Connection {
 public:
  // Fails with UNAVAILABLE if it is worth trying again.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const NatsOptions& options);

  bool connected() const;
  size_t max_payload() const;

  struct Header {
    const char* name;
    std::string value;
  };

  // The reply's body. Fails with DEADLINE_EXCEEDED or UNAVAILABLE.
  absl::StatusOr<std::string> Request(const std::string& subject, absl::string_view body,
                                      absl::Duration timeout,
                                      const std::optional<Header>& header) const;

  // Hints between processes that want to write to the same stream. They may get lost.
  void AskForTurn(const std::string& stream) const;
  bool TakeAskForTurn(const std::string& stream);

 private:
  explicit Connection(std::string turn_subject) : turn_subject_(std::move(turn_subject)) {}

  const std::string turn_subject_;
  Owned<natsConnection> connection_{nullptr, natsConnection_Destroy};
  Owned<natsSubscription> asks_{nullptr, natsSubscription_Destroy};
  Mutex mutex_;
  std::set<std::string> asked_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_CONNECTION_H_
