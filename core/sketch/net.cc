#include "core/sketch/net.h"

#include <utility>

namespace fairpick {

void Net::Contest(Arrival& arrival, Neighbour nearest) {
  Slot& champion = members_[nearest.member].champion;
  const StoredElement& holder = arrival.store[champion];
  if (holder.stamp <= arrival.cutoff || holder.score() <= arrival.store[arrival.slot].score()) {
    champion = arrival.slot;
    arrival.kept = true;
  }
}

void Net::Clear() {
  std::vector<Member> memory = std::move(members_);
  memory.clear();
  *this = Net();
  members_ = std::move(memory);
}

bool Net::Forget(Slot slot) {
  for (Member& member : members_) {
    if (member.champion == slot) member.champion = member.anchor;
  }
  return std::erase_if(members_, [&](const Member& member) { return member.anchor == slot; }) > 0;
}

void Net::Mark(Marks& marks) const {
  for (const Member& member : members_) {
    marks[member.anchor] = marks[member.replacement] = marks[member.champion] = 1;
  }
}

}  // namespace fairpick
