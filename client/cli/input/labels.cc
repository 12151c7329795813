#include "client/cli/input/labels.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick::cli {
namespace {

constexpr int kMaxWarnings = 10;

// Part by part, for labels joined from several columns.
std::string FoldParts(const std::string& label) {
  return absl::StrJoin(absl::StrSplit(label, '/'), "/",
                       [](std::string* out, absl::string_view part) { *out += Fold(part); });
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
  warn_(absl::StrCat("groups ", Quote(first.spelling), " and ", Quote(spelling),
                     " differ only in case or spaces, and count as ",
                     first.label == label ? "one" : "two"));
}

void Labels::Expect(const std::string& label, absl::string_view source) const {
  const bool noted_all = spellings_.size() < limits::kGroups;
  if (!noted_all || std::find(labels_.begin(), labels_.end(), label) != labels_.end()) return;
  std::string hint = DidYouMean(label, labels_);
  if (hint.empty() && !labels_.empty()) hint = "; the groups are " + ListSome(labels_);
  warn_(absl::StrCat(source, " names group ", Quote(label), ", which no element has", hint));
}

}  // namespace fairpick::cli
