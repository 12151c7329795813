#ifndef FAIRPICK_CORE_BASE_STATUS_MACROS_H_
#define FAIRPICK_CORE_BASE_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"

#define FAIRPICK_RETURN_IF_ERROR(expression) \
  if (absl::Status returned_status = (expression); !returned_status.ok()) return returned_status

// Declares or assigns `target` from a StatusOr, or returns its error.
#define FAIRPICK_ASSIGN_OR_RETURN(target, expression) \
  FAIRPICK_ASSIGN_VIA(FAIRPICK_JOIN(status_or_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define FAIRPICK_ASSIGN_VIA(result, target, expression) \
  auto result = (expression);                           \
  if (!result.ok()) return result.status();             \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define FAIRPICK_JOIN(a, b) FAIRPICK_JOIN_EXPANDED(a, b)
#define FAIRPICK_JOIN_EXPANDED(a, b) a##b

#endif  // FAIRPICK_CORE_BASE_STATUS_MACROS_H_
