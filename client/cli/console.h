// Where results, warnings and progress go.

#ifndef FAIRPICK_CLIENT_CLI_CONSOLE_H_
#define FAIRPICK_CLIENT_CLI_CONSOLE_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace fairpick::cli {

// An error in the command line itself, which gives exit code 2.
absl::Status UsageError(absl::string_view message);
bool IsUsageError(const absl::Status& status);

// To standard output. On a terminal, control characters but line ends are escaped.
absl::Status Print(const std::string& text);

// To standard error, once each.
void PrintWarning(const std::string& warning);

// Likewise, for what is worth knowing but is no fault.
void PrintNote(const std::string& note);

// Through a second file, so that a failure leaves an earlier one of that name whole.
absl::Status WriteFile(const std::string& path, const std::string& bytes);

// One line on standard error if that is a terminal, erased at the end.
class ProgressBar {
 public:
  ~ProgressBar();

  void Show(int64_t rows, std::optional<double> share);
  void Show(const std::string& line);

 private:
  absl::Time next_ = absl::InfinitePast();
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_CONSOLE_H_
