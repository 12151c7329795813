#ifndef FAIRPICK_SERVER_STORAGE_NATS_SERVER_VERSIONS_H_
#define FAIRPICK_SERVER_STORAGE_NATS_SERVER_VERSIONS_H_

#include <set>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "server/mutex.h"

namespace fairpick::nats {

// Which NATS servers run 2.10 or later. JetStream's API shows only the leader's version, but every
// server greets a new connection with its name and its own, before any TLS or credentials.
//
// Threads: any.
class ServerVersions {
 public:
  // False for a server that none of the URLs leads to. It asks them again every few minutes.
  bool AreRecent(const std::vector<std::string>& names, const std::vector<std::string>& urls);

 private:
  Mutex mutex_;
  absl::Time asked_at_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  std::set<std::string> recent_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_SERVER_VERSIONS_H_
