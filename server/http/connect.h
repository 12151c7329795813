// What the Connect protocol says of a unary request: https://connectrpc.com/docs/protocol

#ifndef FAIRPICK_SERVER_HTTP_CONNECT_H_
#define FAIRPICK_SERVER_HTTP_CONNECT_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/http/exchange.h"

namespace fairpick {

inline constexpr char kProtoType[] = "application/proto";

// From a POST's headers, or from those and the query of a GET.
struct ConnectRequest {
  std::string content_type;  // Of both messages. It may be neither of the two that are known.
  std::string compression;   // Empty for none.
  std::optional<absl::Duration> timeout;
  std::optional<std::string> message;  // Of a GET.
};

// Fails with UNIMPLEMENTED for an unknown compression.
absl::StatusOr<ConnectRequest> ReadConnectRequest(const HttpRequest& request);

// For a compression that ReadConnectRequest() has given.
absl::StatusOr<std::string> Decompress(const std::string& compression, std::string message,
                                       size_t most_bytes);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_CONNECT_H_
