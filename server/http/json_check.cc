#include "server/http/json_check.h"

#include <algorithm>
#include <bitset>
#include <charconv>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

using Field = google::protobuf::FieldDescriptor;

constexpr size_t kDeepestNesting = 32;
constexpr size_t kLongestNameShown = 64;

// Takes a bracket, a quoted text or a bare word off the front. Empty at the end.
absl::string_view TakeToken(absl::string_view& json) {
  const auto is_gap = [](char c) { return absl::ascii_isspace(c) || c == ',' || c == ':'; };
  const auto is_bracket = [](char c) { return c == '{' || c == '}' || c == '[' || c == ']'; };
  const auto is_quote = [](char c) { return c == '"' || c == '\''; };
  while (!json.empty() && is_gap(json[0])) json.remove_prefix(1);
  if (json.empty()) return json;
  size_t end = 1;
  if (is_quote(json[0])) {
    while (end < json.size() && json[end] != json[0]) end += json[end] == '\\' ? 2 : 1;
    ++end;
  } else if (!is_bracket(json[0])) {
    while (end < json.size() && !is_gap(json[end]) && !is_bracket(json[end]) &&
           !is_quote(json[end]))
      ++end;
  }
  const absl::string_view token = json.substr(0, end);
  json.remove_prefix(token.size());
  return token;
}

absl::string_view Unquoted(absl::string_view token) {
  const bool quoted = token.size() >= 2 && (token[0] == '"' || token[0] == '\'');
  return quoted ? token.substr(1, token.size() - 2) : token;
}

std::string SignificantDigits(absl::string_view number) {
  std::string digits(number.substr(0, number.find_first_of("eE")));
  std::erase_if(digits, [](char c) { return !absl::ascii_isdigit(c); });
  digits.erase(0, digits.find_first_not_of('0'));
  digits.erase(digits.find_last_not_of('0') + 1);
  return digits;
}

// Whether a double would have other digits, written exactly and also at its shortest, as JavaScript
// writes it.
bool IsRoundedAsDouble(absl::string_view number) {
  double value = 0;
  if (!absl::SimpleAtod(number, &value) || std::abs(value) < 0x1p53) return false;
  char exact[400];
  char shortest[40];
  const std::string digits = SignificantDigits(number);
  const auto differs = [&](const char* begin, std::to_chars_result written) {
    return SignificantDigits(absl::string_view(begin, written.ptr - begin)) != digits;
  };
  return differs(exact,
                 std::to_chars(exact, std::end(exact), value, std::chars_format::fixed, 0)) &&
         differs(shortest,
                 std::to_chars(shortest, std::end(shortest), value, std::chars_format::scientific));
}

class JsonChecker {
 public:
  JsonChecker(const google::protobuf::Descriptor& type, const Limits& limits)
      : type_(type), limits_(limits), fields_left_(limits.fields()) {}

  absl::Status Check(absl::string_view json) {
    const absl::string_view first = TakeToken(json);
    if (first == "[") return Invalid("the request is a list, and not a ", type_.name(), " in JSON");
    if (first == "{") scopes_.push_back({.kind = Kind::kMessage, .message = &type_});
    while (!scopes_.empty()) {
      const absl::string_view token = TakeToken(json);
      if (token.empty()) break;
      Scope& scope = scopes_.back();
      if (token == "}" || token == "]") {
        scopes_.pop_back();
      } else if (!scope.is_list() && !std::exchange(scope.has_name, !scope.has_name)) {
        FAIRPICK_RETURN_IF_ERROR(OnName(scope, Unquoted(token)));
      } else {
        ++scope.values;
        FAIRPICK_RETURN_IF_ERROR(OnValue(scope, token));
      }
    }
    return absl::OkStatus();
  }

 private:
  // The free kinds are within a Struct, or within something that the parser will refuse.
  enum class Kind { kMessage, kMap, kList, kFreeObject, kFreeList };

  struct Scope {
    Kind kind;
    const google::protobuf::Descriptor* message = nullptr;
    const Field* field = nullptr;  // Of the present value. Null if it is free.
    absl::string_view name;
    bool has_name = false;  // Whether the next token is the value of `name`.
    size_t values = 0;
    std::bitset<128> given;  // By the fields' indexes.

    bool is_list() const { return kind == Kind::kList || kind == Kind::kFreeList; }
  };

  absl::Status OnName(Scope& scope, absl::string_view name) {
    scope.name = name;
    if (scope.kind != Kind::kMessage) return absl::OkStatus();
    scope.field = nullptr;
    for (int i = 0; i < scope.message->field_count(); ++i) {
      const Field* const field = scope.message->field(i);
      if (name != field->name() && name != field->json_name()) continue;
      if (scope.given.test(i)) return Refuse("is given twice");
      scope.given.set(i);
      scope.field = field;
    }
    return absl::OkStatus();
  }

  absl::Status OnValue(const Scope& scope, absl::string_view token) {
    const Field* const field = scope.field;
    const bool is_packed = scope.kind == Kind::kList && field->is_packable();
    if (!is_packed && --fields_left_ < 0) return limits_.TooManyFields();
    if (token == "{" || token == "[") return Open(scope, token == "[");
    if (token == "null" && (scope.kind == Kind::kList || scope.kind == Kind::kMap))
      return Refuse(field->name() == "numbers" ? "is null; \"NaN\" is no value" : "is null");

    // The parser reads a whole number exactly into an integer, but only if it is written as one.
    const bool is_double =
        field == nullptr ? token == Unquoted(token) : field->cpp_type() == Field::CPPTYPE_DOUBLE;
    const bool is_integer = field != nullptr && (field->cpp_type() == Field::CPPTYPE_INT64 ||
                                                 field->cpp_type() == Field::CPPTYPE_UINT64);
    if (!is_double && !is_integer) return absl::OkStatus();
    const bool is_whole = token.find_first_of(".eE") == absl::string_view::npos;
    if (is_whole != is_double || !IsRoundedAsDouble(Unquoted(token))) return absl::OkStatus();
    return Refuse(absl::StrCat("is ", Printable(token.substr(0, kLongestNameShown)),
                               ", which would be rounded; ",
                               is_double ? "send a long id as text" : "write it as plain digits"));
  }

  absl::Status Open(const Scope& scope, bool is_list) {
    if (scopes_.size() == kDeepestNesting)
      return Refuse(absl::StrCat("nests its JSON more than ", kDeepestNesting, " deep"));
    if (is_list && scope.kind == Kind::kList) return Refuse("is a list within a list; flatten it");
    const Field* const field = scope.field;
    const google::protobuf::Descriptor* const type = field ? field->message_type() : nullptr;
    Scope opened{is_list ? Kind::kFreeList : Kind::kFreeObject};
    if (is_list && field != nullptr && field->is_repeated()) {
      opened = {.kind = Kind::kList, .field = field};
    } else if (!is_list && scope.kind == Kind::kMessage && field != nullptr && field->is_map()) {
      opened = {.kind = Kind::kMap, .field = type->map_value()};
    } else if (!is_list && type != nullptr && type->file() == type_.file()) {
      opened = {.kind = Kind::kMessage, .message = type};
    }
    scopes_.push_back(opened);
    return absl::OkStatus();
  }

  absl::Status Refuse(absl::string_view fault) const {
    std::string path;
    for (const Scope& scope : scopes_) {
      path += scope.is_list()
                  ? absl::StrCat("[", scope.values - 1, "]")
                  : absl::StrCat(".", Printable(scope.name.substr(0, kLongestNameShown)));
    }
    return Invalid(path.substr(1), " ", fault);
  }

  const google::protobuf::Descriptor& type_;
  const Limits& limits_;
  int64_t fields_left_;
  std::vector<Scope> scopes_;
};

}  // namespace

absl::Status CheckJson(const google::protobuf::Descriptor& type, absl::string_view json,
                       const Limits& limits) {
  return JsonChecker(type, limits).Check(json);
}

}  // namespace fairpick
