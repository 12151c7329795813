#ifndef FAIRPICK_CORE_RETRIEVE_SHARES_H_
#define FAIRPICK_CORE_RETRIEVE_SHARES_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/retrieve/row_source.h"

namespace fairpick {

// How the fairness shares the places among the groups, whatever there is to choose from. It *lists*
// the groups that are named or pinned, and those that a policy may give a place. All *others* are
// alike, so a million of them cost nothing.
class Shares {
 public:
  struct Share {
    std::string label;
    int64_t population = 0;  // 0 if the group is absent from the window, or was not counted.
    int reserved = 0;        // By its minimum and its pinned elements.
    Quotas::Range wanted;
    int most_to_fill = 0;  // Where OnShortfall::kFill gives it other groups' places.
  };

  // Fails with INVALID_ARGUMENT if the pinned elements contradict the fairness.
  static absl::StatusOr<Shares> For(const Plan& plan, const RowSource& source);

  const std::vector<Share>& listed() const { return listed_; }  // In the order of their labels.
  const Share& other() const { return other_; }
  const Share& Of(GroupKey group) const {
    const auto found = places_.find(group);
    return found == places_.end() ? other_ : listed_[found->second];
  }

  // Whether a policy has more groups to share the places among than there are places.
  bool groups_compete() const { return groups_compete_; }
  // Drops the minimum of a policy's only group, so that rules may leave gaps.
  void AllowGaps();

  // For so many pages, with the range that `range_of` gives each group for one.
  Room RoomFor(int pages, absl::FunctionRef<Quotas::Range(const Share&)> range_of) const;

  // The nearest to the shares that groups with so many rows can meet. `beyond` lets them have as
  // many as OnShortfall::kFill allows even where the others seem to have enough.
  Quotas Attainable(absl::Span<const GroupKey> groups, absl::Span<const int> rows, bool fill,
                    bool beyond = false) const;

 private:
  void ApplyPolicy(const Request& request, int64_t other_population);

  int k_ = 0;
  std::vector<Share> listed_;
  Share other_;
  absl::flat_hash_map<GroupKey, size_t> places_;  // In listed_.
  bool groups_compete_ = false;
  bool has_one_group_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SHARES_H_
