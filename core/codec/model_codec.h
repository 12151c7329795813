#ifndef FAIRPICK_CORE_CODEC_MODEL_CODEC_H_
#define FAIRPICK_CORE_CODEC_MODEL_CODEC_H_

#include "core/codec/codec.h"
#include "core/model/config.h"
#include "core/model/element.h"

namespace fairpick {

// Leaves out the name. Reading requires a configuration that is valid and resolved.
void PutConfig(const Config& resolved, Encoder& out);
// Its fields reach to the end of the input. One without any may be followed by more.
Config ReadConfig(Decoder& in, bool with_fields = false);

// These leave out the attributes, for which format 1 has no room.
// The vector is read into `vector`, which has the stream's dimension. Its text refers to the input.
void PutTexts(absl::Span<const std::string> texts, Encoder& out);
std::vector<std::string> ReadTexts(Decoder& in);  // Fails unless they are UTF-8.

void PutConditions(const std::vector<Condition>& where, Encoder& out);
std::vector<Condition> ReadConditions(Decoder& in, int depth = 1);

void PutTarget(const Target& target, Encoder& out);
Target ReadTarget(Decoder& in);
void PutAudienceConfig(const AudienceConfig& config, Encoder& out);
AudienceConfig ReadAudienceConfig(Decoder& in);

void PutElement(const ElementView& element, Encoder& out);
ElementView ReadElement(Decoder& in, absl::Span<float> vector);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_CODEC_MODEL_CODEC_H_
