#include "core/sketch/filing.h"

#include <algorithm>

#include "absl/container/inlined_vector.h"
#include "core/codec/codec.h"
#include "core/model/attributes.h"

namespace fairpick {

// It is stored, so docs/storage.md has its layout.
absl::string_view CombinationLabel(const Config& config, const ElementView& element,
                                   std::string& scratch) {
  scratch.clear();
  Encoder out(scratch);
  out.Put(element.group);
  for (const std::string& name : config.sketch_by) {
    const std::optional<Attribute> attribute = Attribute::Find(element.attributes, name);
    const bool is_number = attribute && attribute->is_number();
    out.Put(is_number ? std::optional(attribute->number()) : std::nullopt);
    absl::InlinedVector<absl::string_view, 8> texts;
    if (attribute) attribute->ForEachText([&](absl::string_view text) { texts.push_back(text); });
    std::ranges::sort(texts);
    texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
    out.Put(texts.size());
    for (const absl::string_view text : texts) out.Put(text);
  }
  return scratch;
}

}  // namespace fairpick
