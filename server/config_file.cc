#include "server/config_file.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"

namespace fairpick {
namespace {

bool IsComment(absl::string_view rest) { return rest.empty() || rest[0] == '#'; }

// A bare value ends at a `#` that follows a space, a number or a truth value.
absl::string_view TakeBare(absl::string_view& rest, absl::string_view ends) {
  size_t end = 0;
  for (; end < rest.size() && !absl::StrContains(ends, rest[end]); ++end) {
    if (rest[end] != '#') continue;
    const absl::string_view before = rest.substr(0, end);
    if (double number = 0; before.empty() || absl::ascii_isspace(before.back()) ||
                           before == "true" || before == "false" ||
                           absl::SimpleAtod(before, &number))
      break;
  }
  const absl::string_view bare = rest.substr(0, end);
  rest.remove_prefix(end);
  return absl::StripTrailingAsciiWhitespace(bare);
}

std::optional<absl::string_view> TakeItem(absl::string_view& rest, absl::string_view ends) {
  rest = absl::StripLeadingAsciiWhitespace(rest);
  if (rest.empty() || (rest[0] != '"' && rest[0] != '\'')) return TakeBare(rest, ends);
  const size_t close = rest.find(rest[0], 1);
  if (close == absl::string_view::npos) return std::nullopt;
  const absl::string_view quoted = rest.substr(1, close - 1);
  rest = absl::StripLeadingAsciiWhitespace(rest.substr(close + 1));
  return quoted;
}

// The items of a list in brackets are joined by commas. An IPv6 address is no list.
std::optional<std::string> ValueOf(absl::string_view rest) {
  rest = absl::StripLeadingAsciiWhitespace(rest);
  const bool is_list = !absl::StrContains(rest, "]:") || absl::StartsWith(rest, "[\"");
  const bool listed = is_list && absl::ConsumePrefix(&rest, "[");
  std::vector<absl::string_view> items;
  do {
    const std::optional<absl::string_view> item = TakeItem(rest, listed ? ",]" : "");
    if (!item) return std::nullopt;
    items.push_back(*item);
  } while (absl::ConsumePrefix(&rest, ","));
  if ((listed && !absl::ConsumePrefix(&rest, "]")) ||
      !IsComment(absl::StripLeadingAsciiWhitespace(rest)))
    return std::nullopt;
  return absl::StrJoin(items, ",");
}

}  // namespace

std::vector<CLI::ConfigItem> ConfigFile::from_config(std::istream& input) const {
  std::vector<CLI::ConfigItem> items;
  int number = 0;
  for (std::string text; std::getline(input, text);) {
    ++number;
    absl::string_view line = absl::StripAsciiWhitespace(absl::StripPrefix(text, "\xEF\xBB\xBF"));
    if (IsComment(line) || line[0] == ';' || absl::EqualsIgnoreCase(line, "[default]")) continue;
    const size_t name_end = std::min(line.find_first_of("=#"), line.size());
    const std::string name(absl::StripTrailingAsciiWhitespace(line.substr(0, name_end)));
    line.remove_prefix(name_end);
    const std::optional<std::string> value =
        absl::ConsumePrefix(&line, "=") ? ValueOf(line) : "true";
    // The line may hold a password.
    if (!value)
      throw CLI::ConfigError("line " + std::to_string(number) +
                             " of the configuration file is not like name = \"value\"");
    items.push_back({{}, name, {*value}});
  }
  return items;
}

}  // namespace fairpick
