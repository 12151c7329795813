// Sketch to bytes and back.

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "core/base/text.h"
#include "core/codec/model_codec.h"
#include "core/model/limits.h"
#include "core/sketch/sizing.h"
#include "core/sketch/sketch.h"
#include "core/sketch/slot_codec.h"

namespace fairpick {
namespace {

// Of a saved group. Format 1 has the first two.
enum class Layout { kExpired, kPlain, kExtended };

}  // namespace

void Sketch::Save(Encoder& out) const {
  timeline_.Save(out);
  const Stamp cutoff = timeline_.Cutoff(kNever);
  const std::vector<Slot> saved = store_.InPushOrder(MarkAll(cutoff));
  std::vector<Slot> places(store_.slot_count());
  const bool with_attributes = std::ranges::any_of(
      saved, [&](Slot slot) { return !store_.details(slot).attributes.empty(); });
  if (with_attributes) out.CountAsHavingFields();
  out.Put(with_attributes ? -std::ssize(saved) : std::ssize(saved));
  for (Slot place = 0; place < saved.size(); ++place) {
    const StoredElement& element = store_[saved[place]];
    const Details& details = store_.details(saved[place]);
    places[saved[place]] = place;
    out.Put(element.stamp);
    out.Put(element.position);
    PutElement(details.View({element.point.data(), store_.space().dimension()}), out);
    if (with_attributes) out.Put(details.attributes);
    out.MaySpill();
  }

  const SlotWriter writer{out, places};
  if (blind_tracker_) blind_tracker_->Save(writer);
  std::map<absl::string_view, const Group*> groups;
  for (const auto& [label, group] : groups_) {
    if (group.latest > cutoff || TakesTwoGroups(config_.algorithm)) groups[label] = &group;
  }
  out.Put(groups.size());
  for (const auto& [label, group] : groups) {
    out.Put(label);
    const bool extended = group->minor_room > 0 || (config_.windowed() && !config_.traits().grid);
    out.Put(group->latest <= cutoff ? Layout::kExpired
            : extended              ? Layout::kExtended
                                    : Layout::kPlain);
    if (group->latest <= cutoff) continue;
    if (extended) {
      out.CountAsHavingFields();
      out.Put(group->minor_room);
    }
    out.Put(group->latest);
    group->pushes.Save(out);
    group->newest.Save(writer);
    group->top_scored.Save(writer);
    if (group->tracker) group->tracker->Save(writer);
    out.MaySpill();
  }
  takedowns_.Save(out);
}

void Sketch::Load(Decoder& in) {
  timeline_.Load(in);
  const SlotReader reader{
      in, store_, scale_, timeline_.Cutoff(kNever), seen(), NetRoom(config_, 1)};
  LoadElements(reader);
  if (blind_tracker_) blind_tracker_->Load(reader);
  const size_t most_groups = TakesTwoGroups(config_.algorithm) ? 2 : limits::kGroups + 2;
  for (int64_t left = in.Int(0, most_groups); left > 0 && in.ok(); --left) LoadGroup(reader);
  takedowns_.Load(in);

  for (Slot slot = 0; slot < store_.slot_count() && in.ok(); ++slot) {
    if (store_[slot].stamp <= reader.cutoff) continue;
    const auto group = groups_.find(LabelOf(slot));
    in.Require(group != groups_.end() && group->second.latest >= store_[slot].stamp,
               "an element has no group");
  }
  if (!TakesTwoGroups(config_.algorithm)) return;
  std::set<absl::string_view> labels;
  for (const auto& [label, group] : groups_) labels.insert(label);
  for (const auto& [label, quota] : config_.fairness.quotas) labels.insert(label);
  in.Require(labels.size() <= 2, "there is a third group");
}

void Sketch::LoadElements(const SlotReader& reader) {
  Decoder& in = reader.in;
  const Space& space = store_.space();
  std::vector<float> point(space.dimension());
  int64_t position = 0;
  const auto most = static_cast<int64_t>(in.rest().size() / (point.size() * sizeof(float)));
  const int64_t count = in.Int(-most, most);  // Negative if the elements have attributes.
  for (int64_t left = std::abs(count); left > 0 && in.ok(); --left) {
    const Stamp stamp = reader.ReadStamp();
    position = in.Int(position + 1, seen());
    ElementView element = ReadElement(in, absl::MakeSpan(point));
    if (count < 0) element.attributes = in.Text();
    const HashedId id(element.id);
    in.Require(stamp <= timeline_.end(), "an element is from the future");
    in.Require(stamp == kNever || !store_.Find(id), "an id is there twice");
    in.Require(IsUtf8(element.id) && IsUtf8(element.group) &&
                   CheckElements({&element, 1}, space, "", "").ok(),
               "an element is not valid");
    if (in.ok()) store_.Restore(element, id.hash, stamp, position);
  }
}

void Sketch::LoadGroup(SlotReader reader) {
  Decoder& in = reader.in;
  const absl::string_view label = in.Text();
  const auto [entry, is_new] = groups_.try_emplace(label, NewGroup(label));
  in.Require(is_new && (label.empty() || !IgnoresGroups(config_.algorithm)),
             "a group is there twice");
  const Layout layout = in.Choice(Layout::kExtended);
  if (!in.ok() || layout == Layout::kExpired) return;
  if (label != kSharedLabel) reader.is_member = [&](Slot slot) { return LabelOf(slot) == label; };
  Group& group = entry->second;
  reader.extended = layout == Layout::kExtended;
  if (reader.extended)
    group.minor_room = in.Int(0, config_.adaptive && IsOfElements(label) ? *config_.capacity : 0);
  if (group.minor_room > 0) {
    group.tracker = nullptr;
    group.newest = Newest(group.minor_room);
    group.top_scored = TopScored(group.minor_room, config_.window.length);
  }
  group.latest = in.Int(std::max(reader.cutoff + 1, -kMaxStamp), timeline_.end());
  group.pushes.Load(in, seen());
  group.newest.Load(reader);
  group.top_scored.Load(reader);
  if (group.tracker) group.tracker->Load(reader);
  Measure(group);
}

}  // namespace fairpick
