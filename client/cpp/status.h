#ifndef FAIRPICK_CLIENT_CPP_STATUS_H_
#define FAIRPICK_CLIENT_CPP_STATUS_H_

#include "absl/status/status.h"
#include "grpcpp/support/status.h"

namespace fairpick {

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace fairpick

#endif  // FAIRPICK_CLIENT_CPP_STATUS_H_
