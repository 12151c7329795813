#include "core/search/arrange.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "core/search/deadlines.h"

namespace fairpick {
namespace {

// How many placings a search may try, beyond two for each place.
constexpr int kSpareTriesInTurn = 2'000;
constexpr int kSpareTriesByUrgency = 300;
// All the searches for one order with paces may look at so many places, each once for every pace.
constexpr int64_t kPacedWork = 200'000'000;

// A value that the set has too often for its spacing to hold in every order.
struct Track {
  int per_span;
  int span;
  int left;
  absl::InlinedVector<int, 8> places;
  std::vector<int> fixed;  // The places of its points that have one.

  // Whether a point at `place` leaves room for those that are fixed after it.
  bool SparesFixed(int place) const {
    if (fixed.empty() || fixed.back() <= place) return true;
    std::vector<int> others(places.begin(), places.end());
    others.insert(others.end(), std::ranges::upper_bound(fixed, place), fixed.end());
    return KeepsSpacing(others, place, per_span, span);
  }

  // The first place from `from` on for its nth next point, from 0.
  int Earliest(int from, int nth) const {
    const int in_span = nth % per_span;
    const int before = static_cast<int>(places.size()) - per_span + in_span;
    return std::max(from + in_span, before < 0 ? 0 : places[before] + span) + nth / per_span * span;
  }
};

// A depth-first search that fills the places from the first on. *Items* are the points' positions
// as they are given.
class Arranger {
 public:
  enum class Way {
    kInTurn,     // Tries the items in order.
    kByUrgency,  // Tries first those whose values have least room left, whatever the order of the
                 // items.
  };

  // The page is `size` of the points. The others have no values.
  Arranger(const Points& points, const Quotas& quotas, const Indices& listed, size_t size,
           absl::Span<const Pace> paces)
      : size_(static_cast<int>(size)),
        paces_(paces),
        items_(listed.size()),
        fixed_(FixedPlaces(points, listed, size_)) {
    FindTracks(points, quotas, listed);
    for (const auto& [place, item] : fixed_) {
      items_[item].is_fixed = true;
      for (const size_t track : items_[item].tracks) tracks_[track].fixed.push_back(place);
    }
    std::vector<Item*> by_needs;
    for (size_t i = 0; i < items_.size(); ++i) {
      for (const Pace& pace : paces) items_[i].classes.push_back(pace.classes[i]);
      by_needs.push_back(&items_[i]);
    }
    const auto needs = [](const Item* item) { return std::tie(item->tracks, item->classes); };
    std::ranges::sort(by_needs, {}, needs);
    for (size_t i = 1; i < by_needs.size(); ++i)
      by_needs[i]->twins =
          by_needs[i - 1]->twins + (needs(by_needs[i - 1]) != needs(by_needs[i]) ? 1 : 0);
    int spare = static_cast<int>(listed.size() - size);
    for (Item& item : items_) item.used = item.tracks.empty() && !item.is_fixed && spare-- > 0;
    SetGrace(0);
  }

  bool has_tracks() const { return !tracks_.empty(); }
  bool has_fixed() const { return !fixed_.empty(); }
  bool out_of_work() const { return work_left_ <= 0; }
  Indices PageOf(const Indices& listed) const {
    Indices page;
    for (const size_t item : page_) page.push_back(listed[item]);
    return page;
  }

  // For an empty page.
  void SetGrace(size_t grace) {
    deadlines_.clear();
    for (const Pace& pace : paces_) deadlines_.emplace_back(pace.promised, size_, grace);
  }

  // Completes the page, or leaves it as it was.
  bool Complete(Way way) {
    tries_left_ = 2 * size_ + (way == Way::kInTurn ? kSpareTriesInTurn : kSpareTriesByUrgency);
    return Extend(way);
  }

  // In turn as far as that goes. If it gets stuck, ever more of the last places are filled by
  // urgency.
  bool Fill() {
    longest_.clear();
    if (Complete(Way::kInTurn)) return true;
    if (out_of_work()) return false;
    for (const size_t item : std::vector(longest_)) Place(item);
    for (size_t step = 1;; step *= 2) {
      for (size_t i = 0; i < step && !page_.empty(); ++i) TakeBack();
      if (Complete(Way::kByUrgency)) return true;
      if (page_.empty() || out_of_work()) return false;
    }
  }

 private:
  struct Item {
    absl::InlinedVector<size_t, 4> tracks;
    absl::InlinedVector<size_t, 4> classes;  // By pace.
    size_t twins = 0;                        // Equal for items that can stand in for each other.
    bool is_fixed = false;
    bool used = false;
  };

  void FindTracks(const Points& points, const Quotas& quotas, const Indices& listed) {
    std::vector<std::pair<ValueIndex, size_t>> spaced;
    for (size_t item = 0; item < listed.size(); ++item) {
      for (const ValueIndex value : points.values(listed[item])) {
        if (quotas.values[value].span > quotas.values[value].per_span)
          spaced.emplace_back(value, item);
      }
    }
    std::ranges::sort(spaced);
    for (auto begin = spaced.begin(), end = begin; begin != spaced.end(); begin = end) {
      end = std::find_if(begin, spaced.end(),
                         [&](const auto& entry) { return entry.first != begin->first; });
      const Quotas::Value& value = quotas.values[begin->first];
      if (end - begin <= value.per_span) continue;
      for (auto entry = begin; entry != end; ++entry)
        items_[entry->second].tracks.push_back(tracks_.size());
      tracks_.push_back({value.per_span, value.span, static_cast<int>(end - begin)});
    }
  }

  int next() const { return static_cast<int>(page_.size()); }
  // How many places a track's points can still give up.
  int Room(const Track& track) const { return size_ - 1 - track.Earliest(next(), track.left - 1); }

  bool Allows(const Item& item) const {
    for (size_t i = 0; i < deadlines_.size(); ++i) {
      if (!deadlines_[i].Allows(item.classes[i])) return false;
    }
    return std::ranges::all_of(item.tracks, [&](size_t track) {
      return tracks_[track].Earliest(next(), 0) == next() && tracks_[track].SparesFixed(next());
    });
  }

  // Lower is more urgent.
  std::tuple<int, int, size_t> Urgency(const Item& item) const {
    int room = size_;
    int rivals = 0;
    for (const size_t track : item.tracks) {
      room = std::min(room, Room(tracks_[track]));
      rivals += tracks_[track].left;
    }
    return {room, -rivals, item.twins};
  }

  std::optional<size_t> NextToTry(Way way, absl::Span<const size_t> tried) const {
    if (const auto due = fixed_.find(next()); due != fixed_.end())
      return tried.empty() && Allows(items_[due->second]) ? std::optional(due->second)
                                                          : std::nullopt;
    std::optional<size_t> best;
    std::tuple<int, int, size_t> most_urgent;
    for (size_t i = 0; i < items_.size(); ++i) {
      const Item& item = items_[i];
      if (item.used || item.is_fixed || std::ranges::count(tried, item.twins) > 0 || !Allows(item))
        continue;
      if (way == Way::kInTurn) return i;
      if (const auto urgency = Urgency(item); !best || urgency < most_urgent) {
        best = i;
        most_urgent = urgency;
      }
    }
    return best;
  }

  bool Extend(Way way) {
    if (next() == size_) return true;
    if (std::ranges::any_of(tracks_,
                            [&](const Track& track) { return track.left > 0 && Room(track) < 0; }))
      return false;
    if (page_.size() > longest_.size()) longest_ = page_;
    absl::InlinedVector<size_t, 8> tried;
    while (tries_left_ > 0 && !out_of_work()) {
      const std::optional<size_t> item = NextToTry(way, tried);
      if (!item) break;
      --tries_left_;
      Place(*item);
      if (Extend(way)) return true;
      TakeBack();
      tried.push_back(items_[*item].twins);
    }
    return false;
  }

  void Place(size_t number) {
    Item& item = items_[number];
    item.used = true;
    work_left_ -= std::ssize(paces_) * size_;
    for (const size_t track : item.tracks) {
      tracks_[track].places.push_back(next());
      --tracks_[track].left;
    }
    for (size_t i = 0; i < deadlines_.size(); ++i) deadlines_[i].Place(item.classes[i]);
    page_.push_back(number);
  }

  void TakeBack() {
    Item& item = items_[page_.back()];
    page_.pop_back();
    item.used = false;
    for (const size_t track : item.tracks) {
      tracks_[track].places.pop_back();
      ++tracks_[track].left;
    }
    for (size_t i = 0; i < deadlines_.size(); ++i) deadlines_[i].TakeBack(item.classes[i]);
  }

  const int size_;
  const absl::Span<const Pace> paces_;
  std::vector<Item> items_;
  const std::map<int, size_t> fixed_;  // Items by place.
  std::vector<Track> tracks_;
  std::vector<Deadlines> deadlines_;  // By pace.
  std::vector<size_t> page_;
  std::vector<size_t> longest_;
  int tries_left_ = 0;
  int64_t work_left_ = kPacedWork;
};

}  // namespace

bool KeepsSpacing(absl::Span<const int> places, int place, int per_span, int span) {
  const auto at = static_cast<int>(std::ranges::lower_bound(places, place) - places.begin());
  // Each run of per_span others, with this one before, among or after them, must outgrow a span.
  for (int first = std::max(0, at - per_span);
       span > 0 && first <= at && first + per_span <= std::ssize(places); ++first) {
    if (std::max(place, places[first + per_span - 1]) - std::min(place, places[first]) < span)
      return false;
  }
  return true;
}

std::map<int, size_t> FixedPlaces(const Points& points, absl::Span<const Index> listed, int size) {
  std::map<int, size_t, std::greater<>> wanted;
  for (size_t i = 0; i < listed.size(); ++i) {
    if (points.place(listed[i]) > 0) wanted[points.place(listed[i]) - 1] = i;
  }
  std::map<int, size_t> fixed;
  for (const auto& [place, i] : wanted) fixed[size = std::min(place, size - 1)] = i;
  return fixed;
}

std::optional<Indices> Arrange(const Points& points, const Quotas& quotas, const Indices& preferred,
                               absl::Span<const Pace> paces, Cancelled cancelled) {
  Arranger arranger(points, quotas, preferred, preferred.size(), paces);
  for (size_t grace = 1; !arranger.Fill(); grace *= 2) {
    if (paces.empty() || cancelled()) return std::nullopt;
    if (grace >= preferred.size() || arranger.out_of_work())
      return Arrange(points, quotas, preferred, paces.first(paces.size() / 8), cancelled);
    arranger.SetGrace(grace);
  }
  return arranger.PageOf(preferred);
}

std::optional<Indices> ArrangeAnyhow(const Points& points, const Quotas& quotas,
                                     const Indices& page) {
  Arranger arranger(points, quotas, page, page.size(), {});
  if (!arranger.has_tracks() && !arranger.has_fixed()) return page;
  return arranger.Complete(Arranger::Way::kByUrgency) ? std::optional(arranger.PageOf(page))
                                                      : std::nullopt;
}

bool CanArrange(const Points& points, const Quotas& quotas, const Indices& chosen) {
  const auto is_spaced = [&](Index point) {
    return std::ranges::any_of(points.values(point),
                               [&](ValueIndex value) { return quotas.values[value].span > 0; });
  };
  if (std::ranges::none_of(chosen, is_spaced)) return true;
  Arranger arranger(points, quotas, chosen, chosen.size() - quotas.unplaced, {});
  return !arranger.has_tracks() || arranger.Complete(Arranger::Way::kByUrgency);
}

}  // namespace fairpick
