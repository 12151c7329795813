#ifndef FAIRPICK_TESTS_SUPPORT_MATCHERS_H_
#define FAIRPICK_TESTS_SUPPORT_MATCHERS_H_

#include <string>

#include "absl/status/statusor.h"
#include "gmock/gmock.h"

namespace fairpick::testing {

inline const absl::Status& StatusOf(const absl::Status& status) { return status; }

template <class Value>
const absl::Status& StatusOf(const absl::StatusOr<Value>& result) {
  return result.status();
}

MATCHER(IsOk, "") {
  *result_listener << StatusOf(arg);
  return StatusOf(arg).ok();
}

MATCHER_P2(Fails, code, text, "") {
  *result_listener << StatusOf(arg);
  return StatusOf(arg).code() == code &&
         std::string(StatusOf(arg).message()).find(text) != std::string::npos;
}

inline auto IsInvalid(const std::string& text) {
  return Fails(absl::StatusCode::kInvalidArgument, text);
}

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_SUPPORT_MATCHERS_H_
