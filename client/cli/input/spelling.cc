#include "client/cli/input/spelling.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <numeric>

#include "absl/strings/ascii.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

// Calls visit(character, bytes) for each. A stray byte is the character -1.
template <class Visit>
void ForEachCharacter(absl::string_view text, Visit visit) {
  while (!text.empty()) {
    utf8proc_int32_t character = -1;
    const utf8proc_ssize_t length = std::max<utf8proc_ssize_t>(
        1, utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                            std::ssize(text), &character));
    visit(character, text.substr(0, length));
    text.remove_prefix(length);
  }
}

// Insertions, deletions, changes and swaps of neighbours.
size_t EditDistance(const std::string& a, const std::string& b) {
  std::vector<std::vector<size_t>> cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

}  // namespace

std::string Composed(absl::string_view text) {
  if (std::ranges::all_of(text, absl::ascii_isascii)) return std::string(text);
  utf8proc_uint8_t* bytes = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                             std::ssize(text), &bytes, UTF8PROC_COMPOSE);
  const std::unique_ptr<void, void (*)(void*)> owned(bytes, std::free);
  return size < 0 ? std::string(text) : std::string(bytes, bytes + size);
}

std::string Fold(absl::string_view text) {
  std::string folded;
  ForEachCharacter(Composed(text), [&](int character, absl::string_view bytes) {
    constexpr int kNoBreakSpace = 0xA0;
    const int lower = character == kNoBreakSpace ? ' ' : utf8proc_tolower(character);
    utf8proc_uint8_t encoded[4];
    if (lower == character) {
      folded.append(bytes.data(), bytes.size());
    } else {
      folded.append(encoded, encoded + utf8proc_encode_char(lower, encoded));
    }
  });
  absl::StripAsciiWhitespace(&folded);
  return folded;
}

size_t DisplayWidth(absl::string_view text) {
  size_t width = 0;
  ForEachCharacter(text, [&](int character, absl::string_view /*bytes*/) {
    width += character < 0 ? 1 : utf8proc_charwidth(character);
  });
  return width;
}

std::string DidYouMean(absl::string_view word, const std::vector<std::string>& choices) {
  constexpr size_t kLongest = 256;
  const std::string folded = Fold(word);
  const std::string* best = nullptr;
  size_t allowed = std::min<size_t>(2, folded.size() / 3);
  for (const std::string& choice : choices) {
    if (choice == word || std::max(choice.size(), word.size()) > kLongest) continue;
    const size_t edits = EditDistance(folded, Fold(choice));
    if (edits > allowed || (best != nullptr && edits == allowed)) continue;
    best = &choice;
    allowed = edits;
  }
  return best == nullptr ? "" : absl::StrCat("; did you mean ", Quote(*best), "?");
}

std::string Counted(int64_t count, absl::string_view noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string ListSome(const std::vector<std::string>& names) {
  constexpr size_t kShown = 20;
  std::string list;
  for (size_t i = 0; i < std::min(kShown, names.size()); ++i) {
    absl::StrAppend(&list, i == 0 ? "" : ", ", Quote(names[i]));
  }
  return names.size() > kShown ? list + ", ..." : list;
}

}  // namespace fairpick::cli
