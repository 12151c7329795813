#include "tests/bench/rig.h"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <stdexcept>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "server/rpc/service.h"
#include "tests/bench/stopwatch.h"
#include "tests/support/run.h"

namespace fairpick::bench {
namespace {

// Parses with generated code, into an arena. Reads the next batch while the acknowledgement of the
// last is on its way.
void Discard(const std::shared_ptr<GrpcCall>& call) {
  const auto pending = std::make_shared<std::atomic<int>>(0);
  const auto loop = [call, pending](const auto& self) -> void {
    call->Read([=](grpc::ByteBuffer* bytes) {
      if (bytes == nullptr) return call->Finish(absl::OkStatus());
      Require(ParseMessage<v1::PushRequest>(*bytes).status());
      const auto acknowledge = [=](const auto& again) -> void {
        call->Write(v1::PushResponse(), [=] {
          if (--*pending > 0) again(again);
        });
      };
      if ((*pending)++ == 0) acknowledge(acknowledge);
      self(self);
    });
  };
  loop(loop);
}

std::unique_ptr<Server> StartOnLoopback(ServerOptions options) {
  options.listen = "127.0.0.1:0";
  return Server::Start(std::move(options)).value();
}

}  // namespace

void Report::Add(const std::string& key, double value) {
  fields_.push_back(absl::StrFormat("  \"%s\": %.4g", key, value));
  std::cerr << fields_.back() << "\n";
}

std::string Report::Json() const { return "{\n" + absl::StrJoin(fields_, ",\n") + "\n}\n"; }

void Require(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

Rig::Rig(ServerOptions options) : server(StartOnLoopback(std::move(options))), client(address()) {}

Rig Rig::Discarding() {
  const auto answer_nothing = [](const Exchange& exchange) {
    exchange.call->Read([call = exchange.call](const auto& /*request*/) {
      call->Respond(v1::GetSummaryResponse());
    });
  };
  return Rig(
      {.calls = {.methods = {{"Push", Access::kWrite,
                              [](const Exchange& exchange) { Discard(exchange.streaming_call()); }},
                             {"GetSummary", Access::kRead, answer_nothing}}}});
}

void Rig::Create(const std::string& name, size_t dimension, int64_t window, int k,
                 v1::StreamConfig config) const {
  config.set_dimension(static_cast<int>(dimension));
  config.mutable_fairness()->set_k(k);
  if (window > 0) config.mutable_window()->set_count(window);
  Require(client.CreateStream(name, config).status());
}

Feed::Feed(const reference::Dataset& data, size_t batch_size) {
  for (size_t row = 0; row < data.size(); ++row) {
    if (row % batch_size == 0) batches_.emplace_back();
    v1::Columns& columns = batches_.back();
    columns.add_ids(absl::StrFormat("aaa-%07d", row));
    columns.add_groups(testing::Label(data.groups[row]));
    columns.mutable_vectors()->Add(data.vector(row).begin(), data.vector(row).end());
    if (data.scores.empty()) continue;
    columns.add_scores(data.scores[row]);
    columns.add_payloads(std::string(100, 'p'));
  }
}

const v1::Columns& Feed::Next() {
  v1::Columns& columns = batches_[sent_ % batches_.size()];
  const size_t round = sent_++ / batches_.size();
  const auto letter = [](size_t digit) { return static_cast<char>('a' + digit % 26); };
  const char prefix[] = {letter(round), letter(round / 26), letter(round / 26 / 26)};
  for (std::string& id : *columns.mutable_ids()) std::copy_n(prefix, 3, id.begin());
  return columns;
}

double PushRate(const Client& client, const std::string& stream, Feed& feed,
                const std::function<bool(int64_t)>& enough) {
  const std::unique_ptr<Pusher> pusher = client.OpenPush(stream);
  int64_t sent = 0;
  const double seconds = SecondsOf([&] {
    while (!enough(sent)) {
      const v1::Columns& columns = feed.Next();
      Require(pusher->Send(columns));
      sent += columns.ids_size();
    }
    Require(pusher->Flush());
  });
  Require(pusher->Finish());
  return static_cast<double>(sent) / seconds;
}

std::function<bool(int64_t)> ForSeconds(double seconds) {
  return [end = absl::Now() + absl::Seconds(seconds)](int64_t) { return absl::Now() >= end; };
}

std::function<bool(int64_t)> ForElements(int64_t elements) {
  return [elements](int64_t sent) { return sent >= elements; };
}

double Quantile(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[std::lround(share * static_cast<double>(values.size() - 1))];
}

}  // namespace fairpick::bench
