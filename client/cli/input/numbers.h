// Numbers and vectors as people write them in cells.

#ifndef FAIRPICK_CLIENT_CLI_INPUT_NUMBERS_H_
#define FAIRPICK_CLIENT_CLI_INPUT_NUMBERS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace fairpick::cli {

// With this decimal mark, and perhaps with thousands marked. Infinities and NaN count as numbers,
// so that they are refused by name later.
std::optional<double> ParseNumber(absl::string_view text, char decimal = '.');

// Appends the numbers of `[0.1, 0.2]` or `[0.1 0.2]`, in brackets of any kind or none, or as a
// language prints them: `tensor([[0.1, 0.2]], device='cpu')`, `c(0.1, 0.2)` or `["0.1", "0.2"]`.
absl::Status ParseVector(absl::string_view text, std::vector<double>& values);

// Whether a vector has nothing around its brackets or its numbers.
bool IsPlainVector(absl::string_view text);
// Whether a cell that is no vector is mostly a run of decimals all the same.
bool ResemblesVector(absl::string_view text);

bool IsMissing(absl::string_view text);  // Blank, or a word such as n/a.

// What a cell was meant to be. A price or a percentage is a kNumber, though it cannot be read.
enum class Kind { kMissing, kNumber, kVector, kWords };
Kind KindOf(absl::string_view text);

// The kinds of some cells.
struct Tally {
  void Add(absl::string_view text);
  // Goes by majority, so that a bad cell is reported and does not turn its column into text.
  bool numeric() const { return numbers + vectors > 0 && numbers + vectors >= words; }

  size_t numbers = 0;
  size_t vectors = 0;
  size_t words = 0;
};

// Reads one file's numbers, all with the same decimal mark.
class NumberReader {
 public:
  // `chosen` is point, comma or empty. `likely` reads 1.234 or 1,234 while no cell has told.
  NumberReader(const std::string& chosen, char likely);

  // Takes the mark that most of these cells can only be read with.
  void Learn(const std::vector<absl::string_view>& sample);

  // An error's message goes on from the quoted cell. NOT_FOUND if it is a number by neither mark.
  absl::StatusOr<double> Read(absl::string_view text);

 private:
  std::optional<char> decimal_;
  char likely_;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_NUMBERS_H_
