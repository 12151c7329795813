#include "core/sketch/net.h"

#include <utility>

namespace fairpick {

void Net::KeepIfBestScored(Arrival& arrival, Neighbour nearest) {
  Slot& best_scored = members_[nearest.member].best_scored;
  const StoredElement& holder = arrival.store[best_scored];
  if (holder.stamp <= arrival.cutoff || holder.score <= arrival.store[arrival.slot].score) {
    best_scored = arrival.slot;
    arrival.kept = true;
  }
}

void Net::ShedExpired(const ElementStore& store, Stamp cutoff) {
  const auto is_over = [&](Slot slot) { return store[slot].stamp <= cutoff; };
  for (Member& member : members_) {
    if (!is_over(member.centre)) continue;
    if (is_over(member.replacement)) member.replacement = member.best_scored;
    if (is_over(member.best_scored)) member.best_scored = member.replacement;
    member.centre = member.replacement;
  }
  std::erase_if(members_, [&](const Member& member) { return is_over(member.centre); });
}

void Net::Clear() {
  std::vector<Member> memory = std::move(members_);
  memory.clear();
  *this = Net();
  members_ = std::move(memory);
}

bool Net::Forget(Slot slot) {
  for (Member& member : members_) {
    if (member.best_scored == slot) member.best_scored = member.centre;
  }
  return std::erase_if(members_, [&](const Member& member) { return member.centre == slot; }) > 0;
}

void Net::Mark(Marks& marks) const {
  for (const Member& member : members_) {
    marks[member.centre] = marks[member.replacement] = marks[member.best_scored] = 1;
  }
}

Net Net::OfCentres(absl::Span<const Slot> centres) {
  Net net;
  for (const Slot slot : centres) net.members_.push_back({slot, slot, slot});
  return net;
}

std::vector<Slot> Net::Centres() const {
  std::vector<Slot> centres;
  centres.reserve(size());
  for (const Member& member : members_) centres.push_back(member.centre);
  return centres;
}

void Net::Save(const SlotWriter& writer) const {
  writer.out.Put(last_admitted_);
  writer.out.Put(diversity_);
  writer.out.Put(lossless_);
  writer.out.Put(members_.size());
  for (const Member& member : members_) {
    for (const Slot slot : {member.centre, member.replacement, member.best_scored})
      writer.PutSlot(slot);
  }
}

Net Net::Load(const SlotReader& reader, size_t capacity) {
  Decoder& in = reader.in;
  Net net;
  net.last_admitted_ = in.Int(0, reader.seen);
  net.diversity_ = in.Real<float>();
  net.lossless_ = in.Bool();
  net.members_.resize(in.Count(3));
  for (Member& member : net.members_)
    member = {reader.ReadSlot(), reader.ReadSlot(), reader.ReadSlot()};
  in.Require(net.diversity_ > 0 && net.size() <= capacity, "a net is not valid");
  return net;
}

}  // namespace fairpick
