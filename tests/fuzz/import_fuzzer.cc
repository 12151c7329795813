// Exports with a correct checksum and any content. Whatever is accepted must work as a stream.

#include <cstdint>
#include <cstdlib>

#include "core/codec/model_codec.h"
#include "core/solve/solver.h"
#include "server/storage/record.h"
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
    const ElementView element{id, i % 2 == 0 ? "a" : "b", vector, i % 5, kNow - 20 + i, "p"};
    const Change change{.now = kNow, .pushed = {&element, 1}, .producer = {"p", i + 1}};
    if (state.Check({.now = kNow, .pushed = change.pushed}, kLimits).ok())
      state.Apply(change, kLimits);
  }
}

void Exercise(StreamState& state) {
  const Config& config = state.holder().config();
  for (const bool refine : {true, false}) {
    const Request request = Resolve({.refine = refine, .effort = 20}, config).value();
    Solve(config, state.holder().Snapshot(kNow, std::nullopt), request, [] {
      return false;
    }).value();
    PushSome(state, refine ? 3 : 12, 8);
  }
  if (StreamState::Load(config, state.Save()).value()->Save() != state.Save()) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  std::vector<std::string> seeds;
  for (int algorithm = 0; algorithm <= static_cast<int>(Algorithm::kSwfdm2); ++algorithm) {
    for (int kind = 0; kind <= static_cast<int>(Window::Kind::kElementClock); ++kind) {
      const auto config = Resolve(Config{.dimension = 2,
                                         .metric = static_cast<Metric>(kind % 3),
                                         .fairness = {.k = 2},
                                         .window = {static_cast<Window::Kind>(kind), kind * 10},
                                         .algorithm = static_cast<Algorithm>(algorithm),
                                         .epsilon = 0.5});
      if (!config.ok()) continue;
      StreamState state(*config);
      PushSome(state, 0, 12);
      Encoder out(seeds.emplace_back());
      PutConfig(*config, out);
      seeds.back() += state.Save();
    }
  }
  WriteSeeds(seeds);
  return 0;
}

// The input is a configuration followed by a state, so that changing the state's length is easy.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const absl::string_view input(reinterpret_cast<const char*>(data), size);
  UnsealExport(input).IgnoreError();
  Decoder in(input);
  const Config config = ReadConfig(in);
  static const Limits kSmall{.dimension = 20, .k = 20, .ladder_depth = 200};
  if (!in.ok() || !kSmall.Check(config).ok()) return 0;
  const std::string bytes = SealExport({config, in.rest()});
  const Export exported = UnsealExport(bytes).value();
  if (auto state = StreamState::Load(exported.config, exported.state); state.ok())
    Exercise(**state);
  return 0;
}

}  // namespace fairpick::testing
