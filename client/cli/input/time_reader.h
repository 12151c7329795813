#ifndef FAIRPICK_CLIENT_CLI_INPUT_TIME_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_TIME_READER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"

namespace fairpick::cli {

// Reads a column of dates in their usual spellings, or of counts since 1970. Without a zone, a time
// is in UTC.
class TimeReader {
 public:
  // The values of --date-order and --time-unit, or empty.
  TimeReader(std::string date_order, std::string unit)
      : date_order_(std::move(date_order)), unit_(std::move(unit)) {}

  // Settles the order of day and month, and the unit of numbers, as far as these cells do.
  void Learn(const std::vector<absl::string_view>& sample);

  // An error's message goes on from the quoted cell.
  absl::StatusOr<absl::Time> Read(absl::string_view text);

 private:
  absl::StatusOr<absl::Time> ReadCount(absl::string_view text, double count) const;
  std::optional<absl::Time> Parse(absl::string_view text, absl::string_view order);

  std::string date_order_;
  std::string unit_;
  std::string last_format_;  // Tried first, since a column seldom has two.
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_TIME_READER_H_
