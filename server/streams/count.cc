#include "server/streams/count.h"

#include <algorithm>

#include "absl/hash/hash.h"
#include "core/hold/census.h"

namespace fairpick {
namespace {

constexpr size_t kFewGroups = 2'000;
// What a group takes to count, and to count and list in an answer.
constexpr int64_t kBytesToCount = 64;
constexpr int64_t kBytesToList = 200;

StreamCounts CountsOf(const Pool& pool, std::vector<GroupSize> groups, int64_t memory_bytes,
                      size_t most_groups) {
  std::erase_if(groups, [](const GroupSize& group) { return group.population == 0; });
  StreamCounts counts{pool.retained, memory_bytes, std::ssize(groups), {}, pool};
  const auto label_of = [&](const GroupSize& group) { return (*pool.elements)[group.first].group; };
  if (most_groups > 0 && most_groups < groups.size()) {
    const auto is_larger = [&](const GroupSize& a, const GroupSize& b) {
      return a.population != b.population ? a.population > b.population : label_of(a) < label_of(b);
    };
    std::ranges::nth_element(groups, groups.begin() + static_cast<int64_t>(most_groups), is_larger);
    groups.resize(most_groups);
  }
  counts.groups.reserve(groups.size());
  for (const GroupSize& group : groups)
    counts.groups.emplace_back(label_of(group), group.population);
  return counts;
}

// Reserves for `room` groups. If there are more, it starts over with room for one per element.
void CountWithin(size_t room, const std::shared_ptr<Stream>& stream, size_t most_groups,
                 const Asker& asker, const Done<StreamCounts>& done) {
  Scheduler& scheduler = stream->runtime().scheduler;
  const auto count = [=](const Pool& pool, int64_t memory_bytes) {
    std::vector<GroupSize> groups = CountInWindow(pool, RowSet(*pool.elements), room);
    if (groups.size() <= room)
      return done(CountsOf(pool, std::move(groups), memory_bytes, most_groups));
    CountWithin(std::max(2 * room, pool.elements->size()), stream, most_groups, asker, done);
  };
  const auto start = [=, &scheduler](const absl::StatusOr<std::shared_ptr<Scheduler::Turn>>& turn) {
    if (!turn.ok()) return done(turn.status());
    stream->Outline([=, &scheduler](const absl::StatusOr<Pool>& pool) {
      if (!pool.ok()) return done(pool.status());
      // Counting cannot be stopped, so it is all in the hand-over.
      const Task task =
          std::bind_front(count, *pool, stream->memory_bytes() + stream->index_bytes());
      scheduler.Run(*turn, [task](const auto& /*stop*/) { return Task(task); });
    });
  };
  const int64_t bytes =
      static_cast<int64_t>(room) * (most_groups == 0 ? kBytesToList : kBytesToCount);
  scheduler.Submit({.owner = absl::HashOf(stream->name()),
                    .shape = absl::HashOf(most_groups, room > kFewGroups),
                    .running_bytes = bytes,
                    .asker = asker,
                    .start = start});
}

}  // namespace

void Count(const std::shared_ptr<Stream>& stream, size_t most_groups, const Asker& asker,
           const Done<StreamCounts>& done) {
  CountWithin(kFewGroups, stream, most_groups, asker, done);
}

}  // namespace fairpick
