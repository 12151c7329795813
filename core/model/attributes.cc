#include "core/model/attributes.h"

#include <charconv>
#include <cmath>
#include <cstring>

#include "absl/strings/ascii.h"
#include "absl/time/time.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

static_assert(limits::kAttributeValues * (1 + limits::kValueBytes) <= UINT16_MAX);

template <class... Parts>
absl::Status BadAttribute(absl::string_view name, const Parts&... parts) {
  return Invalid("attribute ", Quote(name), parts...);
}

absl::Status PackHead(absl::string_view name, Attribute::Kind kind, size_t body_size,
                      std::string& packed) {
  if (name.empty() || name.size() > limits::kAttributeNameBytes) return CheckAttributeName(name);
  packed.push_back(static_cast<char>(name.size()));
  packed.append(name.data(), name.size());
  packed +=
      {static_cast<char>(kind), static_cast<char>(body_size), static_cast<char>(body_size >> 8)};
  return absl::OkStatus();
}

size_t ByteAt(absl::string_view bytes, size_t at) { return static_cast<uint8_t>(bytes[at]); }

bool HasValidBody(const Attribute& attribute) {
  absl::string_view rest = attribute.body;
  if (attribute.is_number())
    return rest.size() == sizeof(double) && std::isfinite(attribute.number());
  size_t texts = 0;
  for (; !rest.empty(); rest.remove_prefix(1 + ByteAt(rest, 0)), ++texts) {
    const size_t size = ByteAt(rest, 0);
    if (size == 0 || size >= rest.size() || !IsUtf8(rest.substr(1, size))) return false;
  }
  if (attribute.kind == Attribute::Kind::kText) return texts == 1;
  return attribute.kind == Attribute::Kind::kList && texts >= 1 &&
         texts <= limits::kAttributeValues;
}

std::optional<double> AnyNumberIn(absl::string_view text) {
  if (text.empty() || absl::ascii_isalpha(text[0])) return std::nullopt;
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return end == text.end() && error == std::errc() && std::isfinite(number) ? std::optional(number)
                                                                            : std::nullopt;
}

}  // namespace

absl::Status CheckAttributeName(absl::string_view name) {
  if (!name.empty() && name.size() <= limits::kAttributeNameBytes) return absl::OkStatus();
  return BadAttribute(name, " must have a name of 1 to ", limits::kAttributeNameBytes, " bytes");
}

absl::Status PackNumber(absl::string_view name, double number, std::string& packed) {
  if (std::isnan(number)) return absl::OkStatus();
  if (std::isinf(number)) return BadAttribute(name, " is ", number, ", must be finite");
  FAIRPICK_RETURN_IF_ERROR(PackHead(name, Attribute::Kind::kNumber, sizeof number, packed));
  packed.append(reinterpret_cast<const char*>(&number), sizeof number);
  return absl::OkStatus();
}

absl::Status PackTexts(absl::string_view name, absl::Span<const absl::string_view> texts,
                       bool is_list, std::string& packed) {
  if (texts.size() > limits::kAttributeValues) {
    return BadAttribute(name, " has ", texts.size(), " values, the limit is ",
                        limits::kAttributeValues);
  }
  size_t body_size = 0;
  for (const absl::string_view text : texts) {
    if (text.size() > limits::kValueBytes) {
      return BadAttribute(name, " has a value of ", text.size(), " bytes, the limit is ",
                          limits::kValueBytes);
    }
    body_size += text.empty() ? 0 : 1 + text.size();
  }
  if (body_size == 0) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(
      PackHead(name, is_list ? Attribute::Kind::kList : Attribute::Kind::kText, body_size, packed));
  for (const absl::string_view text : texts) {
    if (text.empty()) continue;
    packed.push_back(static_cast<char>(text.size()));
    packed.append(text.data(), text.size());
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> PackAttributes(const AttributeMap& attributes) {
  std::string packed;
  for (const auto& [name, value] : attributes) {
    if (const auto* number = std::get_if<double>(&value)) {
      FAIRPICK_RETURN_IF_ERROR(PackNumber(name, *number, packed));
    } else if (const auto* text = std::get_if<std::string>(&value)) {
      FAIRPICK_RETURN_IF_ERROR(PackTexts(name, {*text}, /*is_list=*/false, packed));
    } else {
      const auto& list = std::get<std::vector<std::string>>(value);
      const std::vector<absl::string_view> texts(list.begin(), list.end());
      FAIRPICK_RETURN_IF_ERROR(PackTexts(name, texts, /*is_list=*/true, packed));
    }
  }
  FAIRPICK_RETURN_IF_ERROR(CheckAttributes(packed));
  return packed;
}

AttributeMap UnpackAttributes(absl::string_view packed) {
  AttributeMap attributes;
  while (!packed.empty()) {
    const Attribute attribute = Attribute::Take(packed);
    std::vector<std::string> texts;
    attribute.ForEachText([&](absl::string_view text) { texts.emplace_back(text); });
    auto& value = attributes[std::string(attribute.name)];
    if (attribute.is_number()) {
      value = attribute.number();
    } else if (attribute.kind == Attribute::Kind::kText) {
      value = std::move(texts[0]);
    } else {
      value = std::move(texts);
    }
  }
  return attributes;
}

absl::Status CheckAttributes(absl::string_view packed) {
  if (packed.size() > limits::kAttributesBytes) {
    return Invalid("attributes take ", packed.size(), " bytes, the limit is ",
                   limits::kAttributesBytes);
  }
  const auto malformed = [] {
    return Invalid("attributes are not packed validly, or are not UTF-8");
  };
  absl::string_view last_name;
  for (size_t count = 1; !packed.empty(); ++count) {
    if (count > limits::kAttributes)
      return Invalid("attributes are over the limit of ", limits::kAttributes);
    const size_t body = 1 + ByteAt(packed, 0) + Attribute::kHeadBytes;
    if (body > packed.size() || body + Attribute::BodySize(packed.data() + body) > packed.size())
      return malformed();
    const Attribute attribute = Attribute::Take(packed);
    const absl::string_view name = attribute.name;
    if (name <= last_name || name.size() > limits::kAttributeNameBytes || !IsUtf8(name) ||
        !HasValidBody(attribute))
      return malformed();
    last_name = name;
  }
  return absl::OkStatus();
}

double Attribute::number() const {
  double number = 0;
  std::memcpy(&number, body.data(), sizeof number);
  return number;
}

std::string NumberText(double number) {
  char digits[32];
  const double size = std::abs(number);
  if (size < 1e18 && number == std::trunc(number))
    return absl::StrCat(static_cast<int64_t>(number));
  // Python draws the line at the same place.
  const auto format =
      size >= 1e-4 && size < 1e18 ? std::chars_format::fixed : std::chars_format::scientific;
  return {digits, std::to_chars(digits, std::end(digits), number, format).ptr};
}

std::optional<double> NumberIn(absl::string_view text) {
  const std::optional<double> number = AnyNumberIn(text);
  return number && NumberText(*number) == text ? number : std::nullopt;
}

std::optional<double> PaddedNumberIn(absl::string_view text) {
  return text.find('.') != text.npos && !NumberIn(text) ? AnyNumberIn(text) : std::nullopt;
}

std::optional<double> TimeIn(absl::string_view text) {
  constexpr size_t kDateSize = 10;
  if (text.size() < kDateSize || text[4] != '-' || text[7] != '-' || !absl::ascii_isdigit(text[0]))
    return std::nullopt;
  const std::string day = text.size() == kDateSize ? ""
                          : text[kDateSize] == ' ' ? "%Y-%m-%d "
                                                   : "%Y-%m-%d%ET";
  const auto by = [&](const std::string& format) -> std::optional<double> {
    absl::Time time;
    if (!absl::ParseTime(format, text, &time, nullptr)) return std::nullopt;
    return static_cast<double>(absl::ToUnixMicros(time)) / 1e6;
  };
  if (day.empty()) return by("%Y-%m-%d");
  for (const char* clock : {"%H:%M:%E*S%Ez", "%H:%M:%E*S", "%H:%M%Ez", "%H:%M"}) {
    if (const std::optional<double> seconds = by(day + clock)) return seconds;
  }
  return std::nullopt;
}

}  // namespace fairpick
