#include "client/cli/console.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>
#include <utility>

#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"

namespace fairpick::cli {

constexpr char kUsagePayload[] = "fairpick.cli/usage";
namespace {

constexpr int kBarWidth = 30;
constexpr absl::Duration kRedrawInterval = absl::Milliseconds(100);

bool bar_is_shown = false;

void EraseBar() {
  if (std::exchange(bar_is_shown, false)) std::cerr << "\r\x1b[K";
}

void PrintOnce(const std::string& line) {
  static auto* const printed = new std::set<std::string>;
  if (!printed->insert(line).second) return;
  EraseBar();
  std::cerr << "fairpick: " << Printable(line) << "\n";
}

}  // namespace

absl::Status UsageError(absl::string_view message) {
  absl::Status status = absl::InvalidArgumentError(message);
  status.SetPayload(kUsagePayload, absl::Cord());
  return status;
}

bool IsUsageError(const absl::Status& status) {
  return status.GetPayload(kUsagePayload).has_value();
}

absl::Status Print(const std::string& text) {
  const auto escape = [](std::string* out, absl::string_view line) { *out += Printable(line); };
  std::cout << (isatty(STDOUT_FILENO) != 0 ? absl::StrJoin(absl::StrSplit(text, '\n'), "\n", escape)
                                           : text);
  if (std::cout << std::flush) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot write to standard output");
}

void PrintWarning(const std::string& warning) { PrintOnce("warning: " + warning); }

void PrintNote(const std::string& note) { PrintOnce("note: " + note); }

absl::Status WriteFile(const std::string& path, const std::string& bytes) {
  std::error_code error;
  const auto type = std::filesystem::symlink_status(path, error).type();
  // A device, a pipe or a link is written through, not replaced.
  const bool replace =
      type == std::filesystem::file_type::regular || type == std::filesystem::file_type::not_found;
  const std::string written = replace ? path + ".partial" : path;
  error.clear();
  if (std::ofstream file(written, std::ios::binary); !(file << bytes << std::flush)) {
    error.assign(errno, std::generic_category());
  } else if (replace) {
    std::filesystem::rename(written, path, error);
  }
  if (!error) return absl::OkStatus();
  if (replace) std::remove(written.c_str());
  return absl::ErrnoToStatus(error.value(), "cannot write " + Quote(path));
}

ProgressBar::~ProgressBar() { EraseBar(); }

void ProgressBar::Show(int64_t rows, std::optional<double> share) {
  const double done = std::clamp(share.value_or(0), 0.0, 1.0);
  const std::string filled(static_cast<size_t>(done * kBarWidth), '#');
  Show(absl::StrCat(share ? absl::StrFormat("[%-*s] %3.0f%%  ", kBarWidth, filled, 100 * done) : "",
                    Counted(rows, "row")));
}

void ProgressBar::Show(const std::string& line) {
  if (absl::Now() < next_ || isatty(STDERR_FILENO) == 0) return;
  next_ = absl::Now() + kRedrawInterval;
  std::cerr << "\r" << line;
  bar_is_shown = true;
}

}  // namespace fairpick::cli
