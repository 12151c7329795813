#ifndef FAIRPICK_SERVER_RPC_AUTH_H_
#define FAIRPICK_SERVER_RPC_AUTH_H_

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/mutex.h"
#include "server/rpc/method.h"

namespace fairpick {

// Tokens are kept and compared only as SHA-256 digests, so no message or log can hold one.
using TokenDigest = std::array<uint8_t, 32>;

struct Grant {
  Access access;
  std::string prefix;  // Of the names of the streams it covers.
};

// The bearer tokens that a server accepts. Thread-safe.
class Tokens {
 public:
  // Takes lines of `TOKEN read|write [PREFIX]`, blank lines and #-comments. After an error the
  // earlier tokens still hold.
  absl::Status Replace(absl::string_view file_text);

  // Takes as long whichever token matches, and however nearly.
  std::optional<Grant> Find(const TokenDigest& digest) const;

 private:
  using Entries = std::vector<std::pair<TokenDigest, Grant>>;

  mutable Mutex mutex_;
  std::shared_ptr<const Entries> entries_ ABSL_GUARDED_BY(mutex_) = std::make_shared<Entries>();
};

// Who makes a call, and what the call needs. Every check consults the current tokens, so an open
// call ends at its next step once its token is withdrawn.
class Caller {
 public:
  // Without `tokens` everything is allowed. `authorization` is the header of that name.
  Caller(const Tokens* tokens, absl::string_view authorization, Access needed);

  // Whether the token is known and has the access needed, for whatever streams.
  absl::Status Admit() const { return CurrentGrant().status(); }
  absl::Status Authorize(const std::string& stream) const;
  // The prefix of the names that start with `prefix` and that the caller may see.
  absl::StatusOr<std::string> Narrow(const std::string& prefix) const;

 private:
  absl::StatusOr<Grant> CurrentGrant() const;

  const Tokens* tokens_;
  std::optional<TokenDigest> digest_;
  Access needed_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_AUTH_H_
