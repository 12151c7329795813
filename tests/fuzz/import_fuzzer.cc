// Exports with a correct checksum and any content. Whatever is accepted must work as a stream.

#include <cstdint>
#include <cstdlib>

#include "core/codec/model_codec.h"
#include "core/model/attributes.h"
#include "core/solve/solver.h"
#include "server/storage/export.h"
#include "server/streams/state.h"
#include "tests/fuzz/seeds.h"

namespace fairpick::testing {
namespace {

constexpr Micros kNow = 1'000;

void PushSome(StreamState& state, int first, int count) {
  static const Limits kLimits;
  std::vector<float> vector(state.holder().config().dimension, 1);
  for (int i = first; i < first + count; ++i) {
    vector[0] = static_cast<float>(i * i % 11);
    const std::string id = std::to_string(i % 9);
    const std::string attributes = *PackAttributes({{"t", std::string(i % 3, 'x')}});
    const ElementView element{id,        i % 2 == 0 ? "a" : "b", vector, i % 5, kNow - 20 + i, "p",
                              attributes};
    const Change change{Change::Push{{&element, 1}}, {"p", i + 1}, kNow};
    if (state.Check({.what = change.what, .now = kNow}, kLimits).ok()) state.Apply(change, kLimits);
  }
}

// The parts and then the head.
std::string Flat(const SavedState& saved) {
  std::string bytes;
  Encoder out(bytes);
  out.Put(saved.parts.size());
  for (const Part& part : saved.parts) {
    out.Put(part.name);
    out.Put(part.read().value());
  }
  return bytes + saved.head;
}

SavedState Unflatten(Decoder& in) {
  SavedState saved{.parts = Parts(in.Count())};
  for (Part& part : saved.parts)
    part = {std::string(in.Text()), [content = std::string(in.Text())] { return content; }};
  saved.head = std::string(in.rest());
  return saved;
}

std::string WithChecksum(absl::string_view body) {
  const std::string content = absl::StrCat("\2", body);
  Checksum checksum("fairpick export\n");
  checksum.Add(content);
  return content + checksum.Bytes();
}

void Exercise(StreamState& state) {
  const Config& config = state.holder().config();
  for (const bool refine : {true, false}) {
    Request request{.refine = refine || !config.rules.empty(), .effort = 20};
    if (refine && config.keep == Keep::kAll) request.query.assign(config.dimension, 1);
    request = Resolve(request, config).value();
    Solve(config, state.holder().Snapshot(kNow, std::nullopt), request, [] {
      return false;
    }).value();
    PushSome(state, refine ? 3 : 12, 8);
  }
  const SavedState saved = state.Save();
  if (Flat(StreamState::Load(config, saved.head, saved.parts).value()->Save()) != Flat(saved))
    std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  std::vector<std::string> seeds;
  for (int algorithm = -1; algorithm <= static_cast<int>(Algorithm::kSwfdm2); ++algorithm) {
    for (int kind = 0; kind <= static_cast<int>(Window::Kind::kElementClock); ++kind) {
      const auto config = Resolve(Config{
          .dimension = 2,
          .metric = static_cast<Metric>(kind % 3),
          .fairness = {.k = 2},
          .window = {static_cast<Window::Kind>(kind), kind * 10},
          .algorithm = static_cast<Algorithm>(std::max(0, algorithm)),
          .epsilon = 0.5,
          .keep = algorithm < 0 ? Keep::kAll : Keep::kFew,
          .rules = std::vector<Rule>(algorithm <= 0 ? kind % 2 : 0, {"t", {{"x", 1}}, {}, 2, 1, 2}),
          .sketch_by = std::vector<std::string>(algorithm == 0 ? kind % 2 : 0, "t")});
      if (!config.ok()) continue;
      StreamState state(*config);
      PushSome(state, 0, 12);
      std::string config_bytes;
      Encoder out(config_bytes);
      PutConfig(*config, out);
      Encoder(seeds.emplace_back()).Put(config_bytes);
      seeds.back() += Flat(state.Save());
    }
  }
  WriteSeeds(seeds);
  return 0;
}

// The input is a configuration followed by a state, so that changing the state's length is easy.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const absl::string_view input(reinterpret_cast<const char*>(data), size);
  ReadExport(absl::Cord(input)).IgnoreError();
  const absl::Cord sealed("fairpick export\n" + WithChecksum(input));
  EstimateBytesToBuild(sealed);
  ReadExport(sealed).IgnoreError();

  Decoder in(input);
  const absl::StatusOr<Config> config = ReadNamedConfig(in.Text(), "");
  static const Limits kSmall{.dimension = 20, .k = 20, .ladder_depth = 200};
  if (!config.ok() || !kSmall.Check(*config).ok()) return 0;
  ExportWriter writer({*config, Unflatten(in)});
  absl::Cord file;
  for (std::string piece; !(piece = writer.Next().value()).empty();) file.Append(piece);
  const Export exported = ReadExport(file).value();
  if (auto state = StreamState::Load(exported.config, exported.state.head, exported.state.parts);
      state.ok())
    Exercise(**state);
  return 0;
}

}  // namespace fairpick::testing
