#include "core/model/apportion.h"

#include <cstddef>
#include <optional>
#include <utility>

namespace fairpick {

std::vector<int> Apportion(int places, absl::Span<const Claim> claims, int64_t other_weight) {
  std::vector<int> shares;
  int64_t total_weight = other_weight;
  int left = places;
  for (const Claim& claim : claims) {
    shares.push_back(claim.least);
    total_weight += claim.weight;
    left -= claim.least;
  }
  // The distance below the exact share, times total_weight so that it stays an integer.
  const auto rank = [&](size_t i) {
    return std::pair(claims[i].weight * places - shares[i] * total_weight, claims[i].priority);
  };
  for (; left > 0; --left) {
    std::optional<size_t> next;
    for (size_t i = 0; i < claims.size(); ++i) {
      if (shares[i] < claims[i].most && (!next || rank(i) > rank(*next))) next = i;
    }
    if (!next) break;
    ++shares[*next];
  }
  return shares;
}

}  // namespace fairpick
