#include "client/cli/input/time_reader.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/cli/input/numbers.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr char kCompactDate[] = "yyyymmdd";
constexpr char kSecondsOrExcel[] = "s or excel";
constexpr char kSecondsOrYears[] = "s or years";
constexpr char kNotATime[] = "is not a date like 2024-05-17 09:30, nor a Unix time";
constexpr size_t kLongestDate = 100;

// A and B are the day and the month, in the order that the column has them.
constexpr const char* kDates[] = {"%E4Y-%m-%d",  "%E4Y/%m/%d",  "%E4Y.%m.%d", "%d. %m. %E4Y",
                                  "%d. %m. %y",  "A/B/%E4Y",    "A/B/%y",     "A-B-%E4Y",
                                  "%d %b %E4Y",  "%d. %b %E4Y", "%d-%b-%E4Y", "%d-%b-%y",
                                  "%b %d, %E4Y", "%b %d %E4Y",  "%E4Y%m%d"};
constexpr const char* kClocks[] = {" %H:%M:%E*S", " %H:%M", " %I:%M:%E*S %p", " %I:%M %p",
                                   " %H%M%S"};

const std::vector<std::string>& Formats() {
  static const auto* const formats = [] {
    auto* all = new std::vector<std::string>{"%b %d %H:%M:%E*S %E4Y", "%d/%b/%E4Y:%H:%M:%E*S %Ez",
                                             "%E4Y-%m"};
    for (const char* date : kDates) {
      all->emplace_back(date);
      for (const char* clock : kClocks) {
        for (const char* joint : {"", "%ET", ",", " at"}) {
          for (const char* zone : {"", " %Ez"})
            all->push_back(absl::StrCat(date, joint, clock, zone));
        }
      }
    }
    return all;
  }();
  return *formats;
}

// Without a weekday before it, or the name of UTC after it.
std::string Simplify(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  for (const char* day : {"mon", "tue", "wed", "thu", "fri", "sat", "sun"}) {
    if (absl::StartsWithIgnoreCase(text, day))
      text.remove_prefix(std::min(text.find(' '), text.size()));
  }
  std::string simple = absl::StrReplaceAll(
      text, {{"UTC", ""}, {"GMT", ""}, {"Sept ", "Sep "}, {"\u202F", " "}, {"\u00A0", " "}});
  // Go and JavaScript follow an offset such as +0200 with the zone's name.
  const size_t sign = simple.find_first_of("+-", std::min(simple.find(':'), simple.size()));
  if (sign != std::string::npos) simple.resize(std::min(simple.find(' ', sign), simple.size()));
  // Python's logging, and ISO 8601, put a comma before the fraction of a second.
  const size_t comma = simple.rfind(',');
  if (comma != std::string::npos && comma >= 3 && simple[comma - 3] == ':') simple[comma] = '.';
  return simple;
}

std::optional<absl::Time> ParseAs(const std::string& format, absl::string_view order,
                                  absl::string_view text) {
  const bool day_first = order == "dmy";
  absl::Time time;
  const bool parsed = absl::ParseTime(
      absl::StrReplaceAll(format, {{"A", day_first ? "%d" : "%m"}, {"B", day_first ? "%m" : "%d"}}),
      text, &time, nullptr);
  if (!parsed || time == absl::InfiniteFuture() || time == absl::InfinitePast())
    return std::nullopt;
  return time;
}

std::optional<absl::Time> ParseCompactDate(absl::string_view text) {
  if (!absl::StartsWith(text, "19") && !absl::StartsWith(text, "20")) return std::nullopt;
  text = absl::StripSuffix(text, ".0");
  if (text.size() != 8 && text.size() != 12 && text.size() != 14) return std::nullopt;
  return ParseAs("%E4Y%m%d%H%M%S", "", absl::StrCat(text, std::string(14 - text.size(), '0')));
}

// Each unit is the only one that puts its counts between 1973 and 5138.
const char* UnitOf(double count) {
  const double size = std::abs(count);
  if (size < 1e11) return "s";
  if (size < 1e14) return "ms";
  return size < 1e17 ? "us" : "ns";
}

std::optional<double> ParseCount(absl::string_view text) {
  const std::optional<double> count = ParseNumber(text, '.');
  return count ? count : ParseNumber(text, ',');
}

}  // namespace

std::optional<absl::Time> TimeReader::Parse(absl::string_view text, absl::string_view order) {
  if (text.size() > kLongestDate) return std::nullopt;
  const std::string simple = Simplify(text);
  if (!last_format_.empty()) {
    if (const auto time = ParseAs(last_format_, order, simple)) return time;
  }
  for (const std::string& format : Formats()) {
    if (const auto time = ParseAs(format, order, simple)) {
      last_format_ = format;
      return time;
    }
  }
  return std::nullopt;
}

void TimeReader::Learn(const std::vector<absl::string_view>& sample) {
  std::vector<double> counts;
  bool compact_dates = true;
  int lead_of_days = 0;
  for (const absl::string_view text : sample) {
    if (const std::optional<double> count = ParseCount(text); count && std::isfinite(*count)) {
      counts.push_back(*count);
      compact_dates = compact_dates && ParseCompactDate(text);
    } else if (date_order_.empty()) {
      lead_of_days += (Parse(text, "dmy") ? 1 : 0) - (Parse(text, "mdy") ? 1 : 0);
    }
  }
  if (lead_of_days != 0) date_order_ = lead_of_days > 0 ? "dmy" : "mdy";
  if (!unit_.empty() || counts.empty()) return;
  std::sort(counts.begin(), counts.end());
  // As a spreadsheet's days, these are the years 1982 to 2064.
  const bool may_be_days = counts.front() > 30'000 && counts.back() < 60'000;
  unit_ = may_be_days ? kSecondsOrExcel : UnitOf(counts[counts.size() / 2]);
  for (const double scale : {1, 100}) {  // Such as 2024 and 202405.
    if (counts.front() >= 1'900 * scale && counts.back() < 2'100 * scale) unit_ = kSecondsOrYears;
  }
  if (compact_dates) unit_ = kCompactDate;
}

absl::StatusOr<absl::Time> TimeReader::ReadCount(absl::string_view text, double count) const {
  const std::string unit = unit_.empty() ? UnitOf(count) : unit_;
  if (unit == kSecondsOrExcel) {
    return Invalid("may count seconds or a spreadsheet's days; say --time-unit s or excel");
  }
  if (unit == kSecondsOrYears) {
    return Invalid("may be a year or a month; write it like 2024-05-01, or say --time-unit s");
  }
  if (unit == kCompactDate) {
    if (const std::optional<absl::Time> date = ParseCompactDate(text)) return *date;
    return Invalid("is not a date like 20240517; --time-unit reads the column as counts");
  }
  constexpr double kExcelDaysTo1970 = 25'569;
  constexpr double kMaxMicros = 2.5e17;
  const double micros = unit == "excel" ? std::round((count - kExcelDaysTo1970) * 86'400e3) * 1e3
                        : unit == "s"   ? count * 1e6
                        : unit == "ms"  ? count * 1e3
                        : unit == "us"  ? count
                                        : count / 1e3;
  if (!(std::abs(micros) < kMaxMicros)) {
    return Invalid("is not a time in ", unit, "; --time-unit names the unit");
  }
  return absl::FromUnixMicros(std::llround(micros));
}

absl::StatusOr<absl::Time> TimeReader::Read(absl::string_view text) {
  if (const std::optional<double> count = ParseCount(text)) return ReadCount(text, *count);
  if (!date_order_.empty()) {
    if (const std::optional<absl::Time> time = Parse(text, date_order_)) return *time;
    if (!Parse(text, date_order_ == "dmy" ? "mdy" : "dmy")) return Invalid(kNotATime);
    return Invalid("is not a date in the order ", date_order_, "; --date-order names the order");
  }
  const std::optional<absl::Time> day_first = Parse(text, "dmy");
  if (day_first && !absl::StrContains(last_format_, 'A')) return *day_first;
  const std::optional<absl::Time> month_first = Parse(text, "mdy");
  if (!day_first && !month_first) return Invalid(kNotATime);
  if (day_first == month_first) return *day_first;
  if (day_first && month_first) {
    return Invalid("may begin with the day or the month; say --date-order dmy or mdy");
  }
  date_order_ = day_first ? "dmy" : "mdy";
  return day_first ? *day_first : *month_first;
}

}  // namespace fairpick::cli
