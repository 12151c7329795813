#include "client/cli/input/spelling.h"

#include <algorithm>
#include <climits>
#include <clocale>
#include <cwchar>
#include <cwctype>
#include <numeric>

#include "absl/strings/ascii.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

// The C library's knowledge of Unicode, whatever the user's locale.
class Unicode {
 public:
  Unicode() : outer_(uselocale(Locale())) {}
  Unicode(const Unicode&) = delete;
  ~Unicode() { uselocale(outer_); }

  // Calls visit(character, bytes) for each. A stray byte is the character 0.
  template <class Visit>
  void ForEach(absl::string_view text, Visit visit) const {
    while (!text.empty()) {
      std::mbstate_t state{};
      wchar_t character = 0;
      size_t length = std::mbrtowc(&character, text.data(), text.size(), &state);
      if (length == 0 || length > text.size()) length = 1;
      visit(character, text.substr(0, length));
      text.remove_prefix(length);
    }
  }

 private:
  static locale_t Locale() {
    static const locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return locale;
  }

  const locale_t outer_;
};

// Insertions, deletions, changes and swaps of neighbours.
size_t Slips(const std::string& a, const std::string& b) {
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

std::string Fold(absl::string_view text) {
  std::string folded;
  Unicode().ForEach(text, [&](wchar_t character, absl::string_view bytes) {
    constexpr wchar_t kNoBreakSpace = 0xA0;
    const auto lower =
        static_cast<wchar_t>(character == kNoBreakSpace ? ' ' : std::towlower(character));
    char encoded[MB_LEN_MAX];
    std::mbstate_t state{};
    if (lower != character) bytes = {encoded, std::wcrtomb(encoded, lower, &state)};
    folded.append(bytes.data(), bytes.size());
  });
  absl::StripAsciiWhitespace(&folded);
  return folded;
}

size_t DisplayWidth(absl::string_view text) {
  size_t width = 0;
  Unicode().ForEach(text, [&](wchar_t character, absl::string_view /*bytes*/) {
    const int columns = wcwidth(character);
    width += columns < 0 ? 1 : columns;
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
    const size_t slips = Slips(folded, Fold(choice));
    if (slips > allowed || (best != nullptr && slips == allowed)) continue;
    best = &choice;
    allowed = slips;
  }
  return best == nullptr ? "" : absl::StrCat("; did you mean ", Quote(*best), "?");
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
