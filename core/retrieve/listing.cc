#include "core/retrieve/listing.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace fairpick {

Indices ListById(const ElementList& list, const Filter& filter, absl::string_view after,
                 size_t count, Cancelled cancelled) {
  std::vector<std::pair<absl::string_view, Index>> first;
  std::optional<absl::string_view> too_late;  // So many ids before it are known.
  const RowSet rows = filter.RowsOf(list);
  for (const Block& block : list.blocks()) {
    if (cancelled()) return {};
    rows.ForEachIn(block, [&](size_t row, Index index) {
      const absl::string_view id = list.IdAt({&block, row}, index);
      if (id > after && (!too_late || id < *too_late)) first.emplace_back(id, index);
    });
    if (first.size() <= 2 * count) continue;
    std::ranges::nth_element(first, first.begin() + static_cast<ptrdiff_t>(count));
    too_late = first[count].first;
    first.resize(count);
  }
  std::ranges::sort(first);
  Indices indices(std::min(count, first.size()));
  for (size_t i = 0; i < indices.size(); ++i) indices[i] = first[i].second;
  return indices;
}

}  // namespace fairpick
