#ifndef FAIRPICK_CLIENT_CLI_INPUT_LABELS_H_
#define FAIRPICK_CLIENT_CLI_INPUT_LABELS_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "client/cli/input/options.h"

namespace fairpick::cli {

// Remembers group labels or an attribute's values, as many as a stream may have groups, and warns
// of those that look like slips.
class Labels {
 public:
  explicit Labels(Warn warn, std::string plural = "groups")
      : warn_(std::move(warn)), plural_(std::move(plural)) {}

  // `spelling` is the label with any spaces that reading took off it.
  void NoteRead(const std::string& label, const std::string& spelling) {
    Note(label, spelling, true);
  }
  void NoteValue(const std::string& value);  // It keeps any spaces around it.
  void NoteKnown(const std::string& label) { Note(label, label, false); }

  // Warns if a group that `source` names has not been noted.
  void Expect(const std::string& label, absl::string_view source) const;
  void WarnIfSomeAreBlank() const;

 private:
  struct Written {
    std::string label;
    std::string spelling;
    bool from_file;
  };

  void Note(const std::string& label, const std::string& spelling, bool from_file);

  Warn warn_;
  std::string plural_;
  absl::flat_hash_set<std::string> spellings_;
  std::vector<std::string> labels_;
  absl::flat_hash_map<std::string, Written> first_by_fold_;
  int warnings_ = 0;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_LABELS_H_
