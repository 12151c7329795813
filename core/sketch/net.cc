#include "core/sketch/net.h"

#include <algorithm>

#include "core/sketch/arrival.h"

namespace fairpick {

bool Net::JustAdmitted(const Arrival& arrival) const {
  return last_admitted_ == arrival.element().position;
}

void Net::Admit(const Arrival& arrival, Neighbour nearest) {
  members_.push_back({arrival.slot(), arrival.slot(), arrival.slot()});
  diversity_ = std::min(diversity_, nearest.distance);
  last_admitted_ = arrival.element().position;
}

void Net::Cover(const Arrival& arrival, Neighbour nearest) {
  Slot& replacement = members_[nearest.member].replacement;
  if (arrival.store()[replacement].stamp <= arrival.element().stamp) replacement = arrival.slot();
  lossless_ = lossless_ && nearest.distance == 0;
  Contest(arrival, nearest);
}

void Net::Contest(const Arrival& arrival, Neighbour nearest) {
  if (!arrival.heed_scores()) return;
  Slot& champion = members_[nearest.member].champion;
  const StoredElement& holder = arrival.store()[champion];
  if (holder.stamp <= arrival.cutoff() || holder.score() <= arrival.element().score()) {
    champion = arrival.slot();
  }
}

void Net::Forget(Slot slot) {
  std::erase_if(members_, [&](const Member& member) { return member.anchor == slot; });
  for (Member& member : members_) {
    if (member.champion == slot) member.champion = member.anchor;
  }
}

void Net::Mark(Marks& marks) const {
  for (const Member& member : members_) {
    marks[member.anchor] = marks[member.replacement] = marks[member.champion] = 1;
  }
}

}  // namespace fairpick
