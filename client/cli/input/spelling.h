// Comparing names as people see them.

#ifndef FAIRPICK_CLIENT_CLI_INPUT_SPELLING_H_
#define FAIRPICK_CLIENT_CLI_INPUT_SPELLING_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fairpick::cli {

// With each accent joined to its letter.
std::string Composed(absl::string_view text);

// Composed, in lower case and without surrounding spaces, in any script.
std::string Fold(absl::string_view text);

// The columns that UTF-8 text takes on a terminal.
size_t DisplayWidth(absl::string_view text);

// `; did you mean "x"?` if one of the choices is within an edit or two of `word`, or else nothing.
std::string DidYouMean(absl::string_view word, const std::vector<std::string>& choices);

// `1 row`, or `2 rows`.
std::string Counted(int64_t count, absl::string_view noun);

// The first few names, quoted.
std::string ListSome(const std::vector<std::string>& names);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_SPELLING_H_
