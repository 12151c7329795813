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

void Net::Save(const SlotWriter& writer) const {
  writer.out.Put(last_admitted_);
  writer.out.Put(diversity_);
  writer.out.Put(lossless_);
  writer.out.Put(members_.size());
  for (const Member& member : members_) {
    for (const Slot slot : {member.anchor, member.replacement, member.champion})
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
