#ifndef FAIRPICK_CORE_BASE_ASSERT_H_
#define FAIRPICK_CORE_BASE_ASSERT_H_

#include <cstdio>
#include <cstdlib>

// Checks an invariant in the sanitizer builds. Other builds compile the condition and skip it.
// assert() would need NDEBUG off, which changes the layout of types in Debian's libraries.
#define FAIRPICK_ASSERT(condition)         \
  (!::fairpick::kAssertions || (condition) \
       ? void()                            \
       : ::fairpick::AssertionFailed(__FILE__, __LINE__, #condition))

namespace fairpick {

#ifdef FAIRPICK_ASSERTIONS
inline constexpr bool kAssertions = true;
#else
inline constexpr bool kAssertions = false;
#endif

[[noreturn]] inline void AssertionFailed(const char* file, int line, const char* condition) {
  std::fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_ASSERT_H_
