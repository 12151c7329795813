#include "client/cli/input/labels.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick::cli {
namespace {

constexpr int kMaxWarnings = 10;

// As pandas writes an integer once its column has had a gap.
std::string WithoutZeroFraction(std::string text) {
  const size_t point = text.find_first_not_of("-0123456789");
  if (point > 0 && point + 1 < text.size() && point != text.npos && text[point] == '.' &&
      text.find_first_not_of('0', point + 1) == text.npos)
    text.resize(point);
  return text;
}

const char* DifferenceOf(const std::string& a, const std::string& b) {
  if (a != b && Composed(a) == Composed(b)) return "how their accents are encoded";
  return absl::StrContains(a + b, ".0") && Fold(a).size() != Fold(b).size()
             ? "how a number is written"
             : "case or spaces";
}

// Part by part, for labels joined from several columns.
std::string FoldParts(const std::string& label) {
  return absl::StrJoin(
      absl::StrSplit(label, '/'), "/",
      [](std::string* out, absl::string_view part) { *out += WithoutZeroFraction(Fold(part)); });
}

}  // namespace

void Labels::Note(const std::string& label, const std::string& spelling, bool from_file) {
  if (spellings_.size() >= limits::kGroups || !spellings_.insert(spelling).second) return;
  labels_.push_back(label);
  const auto [entry, is_new] =
      first_by_fold_.try_emplace(FoldParts(label), Written{label, spelling, from_file});
  const Written& first = entry->second;
  // A file that pads all of its cells agrees with a label that came from elsewhere.
  const bool same = first.label == label && !first.from_file;
  if (is_new || same || ++warnings_ > kMaxWarnings) return;
  warn_(absl::StrCat(plural_, " ", Quote(first.spelling), " and ", Quote(spelling),
                     " differ only in ", DifferenceOf(first.label, label), ", and count as ",
                     first.label == label ? "one" : "two"));
}

void Labels::NoteValue(const std::string& value) {
  if (absl::StripAsciiWhitespace(value) != value && !spellings_.contains(value) &&
      ++warnings_ <= kMaxWarnings)
    warn_(absl::StrCat(plural_, " keep the spaces around them, as ", Quote(value), " does"));
  Note(value, value, true);
}

void Labels::WarnIfSomeAreBlank() const {
  if (labels_.size() > 1 && std::ranges::count(labels_, "") > 0)
    warn_(
        "some rows have a blank group, which gets an equal share like any other; --max =0 leaves "
        "them out");
}

void Labels::Expect(const std::string& label, absl::string_view source) const {
  const bool noted_all = spellings_.size() < limits::kGroups;
  if (!noted_all || std::find(labels_.begin(), labels_.end(), label) != labels_.end()) return;
  std::string hint = DidYouMean(label, labels_);
  if (hint.empty() && !labels_.empty()) hint = "; the groups are " + ListSome(labels_);
  warn_(absl::StrCat(source, " names group ", Quote(label), ", which no element has", hint));
}

}  // namespace fairpick::cli
