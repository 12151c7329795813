#ifndef FAIRPICK_SERVER_STORAGE_NATS_NATS_JOURNAL_H_
#define FAIRPICK_SERVER_STORAGE_NATS_NATS_JOURNAL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/storage/journal.h"

namespace fairpick {

// docs/cluster.md explains each.
struct NatsOptions {
  std::string urls;  // With commas between them.
  std::string prefix = "fairpick";
  int shards = 12;        // For a prefix that is not in use yet, as is the next.
  int replicas = 0;       // 0: three on a cluster, and one on a single server.
  int64_t max_bytes = 0;  // Of all shards together. 0 for no limit.
  double timeout_seconds = 2;
  double wait_seconds = 60;                                // For JetStream to come up.
  std::function<bool()> cancelled = [] { return false; };  // Ends that wait.

  // Paths.
  std::string credentials;
  std::string password_file;  // Holds USER:PASSWORD, or a token.
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
};

// A journal in NATS JetStream, which any number of processes may share.
absl::StatusOr<std::unique_ptr<Journal>> OpenNatsJournal(const NatsOptions& options);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_NATS_NATS_JOURNAL_H_
