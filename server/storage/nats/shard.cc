#include "server/storage/nats/shard.h"

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/substitute.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "simdjson.h"
#include "spdlog/spdlog.h"

namespace fairpick::nats {
namespace {

constexpr char kBarrierSubject[] = "barrier";
constexpr int64_t kBarriersPerRollup = 1'000;
// After a timeout, calls fail at once for this long. Otherwise each in a queue would wait in turn.
constexpr absl::Duration kSilence = absl::Milliseconds(250);
constexpr int64_t kBytesPerEntry = 300;
constexpr int kPatienceForSlowCalls = 5;
constexpr absl::Duration kReplicasLast = absl::Seconds(5);

// Newer than libnats 3.4: another fenced message for the subject is on its way.
constexpr int64_t kRivalInFlightErr = 10'164;

absl::StatusCode CodeFor(int64_t error, absl::string_view description) {
  switch (error) {
    case kRivalInFlightErr:
    case JSStreamWrongLastSequenceErr:
      return absl::StatusCode::kAborted;
    case JSStreamReplicasNotSupportedErr:
      return absl::StatusCode::kUnimplemented;
    case JSAccountResourcesExceededErr:
    case JSInsufficientResourcesErr:
    case JSStorageResourcesExceededErr:
      return absl::StatusCode::kResourceExhausted;
    case JSStreamStoreFailedErr:  // A limit, or a failing store whose replicas may have the
                                  // message.
      return absl::StrContains(description, "maximum") ? absl::StatusCode::kResourceExhausted
                                                       : absl::StatusCode::kUnavailable;
    default:
      return absl::StatusCode::kUnavailable;
  }
}

int64_t SteadyMicros(absl::Duration later = absl::ZeroDuration()) {
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  return absl::ToInt64Microseconds(absl::FromChrono(now) + later);
}

std::vector<std::string> QueriesFor(absl::string_view pattern,
                                    absl::Span<const Sequence> sequences) {
  std::vector<std::string> queries;
  for (const Sequence sequence : sequences) queries.push_back(absl::Substitute(pattern, sequence));
  return queries;
}

std::vector<absl::string_view> ViewsOf(const std::vector<std::string>& texts) {
  return {texts.begin(), texts.end()};
}

}  // namespace

class Shard::Reply {
 public:
  // Fails if the reply is an error.
  absl::Status Parse(const std::string& json) {
    if (parser_.parse(json).get(root_) != simdjson::SUCCESS) {
      return absl::UnavailableError("JetStream's answer is not JSON");
    }
    if (root_["error"].error() != simdjson::SUCCESS) return absl::OkStatus();
    error_ = Number("/error/err_code");
    const absl::string_view description = Text("/error/description");
    return {CodeFor(error_, description), "JetStream: " + Printable(description)};
  }

  int64_t error() const { return error_; }

  bool Has(const char* pointer) const {
    return root_.at_pointer(pointer).error() == simdjson::SUCCESS;
  }

  bool IsInfoFromRecentServer() const { return Has("/config/consumer_limits"); }  // 2.10 or later.

  // By JSON pointer. What is absent is zero or empty, as Go leaves such fields out.
  int64_t Number(const char* pointer) const {
    int64_t number = 0;
    return root_.at_pointer(pointer).get(number) == simdjson::SUCCESS ? number : 0;
  }

  absl::string_view Text(const char* pointer) const {
    std::string_view text;
    if (root_.at_pointer(pointer).get(text) != simdjson::SUCCESS) return "";
    return {text.data(), text.size()};
  }

  std::vector<std::string> Keys(const char* pointer) const {
    std::vector<std::string> keys;
    if (simdjson::dom::object object; root_.at_pointer(pointer).get(object) == simdjson::SUCCESS) {
      for (const auto& field : object) keys.emplace_back(field.key);
    }
    return keys;
  }

  // For the answers to publishing and to MSG.GET.
  absl::StatusOr<Sequence> AsSequence(const absl::Status& status) const {
    FAIRPICK_RETURN_IF_ERROR(status);
    if (Number("/seq") <= 0) return absl::UnavailableError("JetStream's answer has no sequence");
    return Number("/seq");
  }

  absl::StatusOr<std::optional<Message>> AsMessage(const absl::Status& status) const {
    if (error_ == JSNoMessageFoundErr) return std::nullopt;
    FAIRPICK_RETURN_IF_ERROR(status);
    Message message{Number("/message/seq")};
    if (!absl::Base64Unescape(Text("/message/data"), &message.data))
      return absl::UnavailableError("JetStream's answer is not base64");
    return message;
  }

 private:
  simdjson::dom::parser parser_;
  simdjson::dom::element root_;
  int64_t error_ = 0;
};

Shard::Shard(Connection& connection, const NatsOptions& options, int index)
    : connection_(connection),
      name_(absl::StrCat(options.prefix, "-", index)),
      prefix_(absl::StrCat(options.prefix, ".", index, ".")),
      timeout_(absl::Seconds(options.timeout_seconds)) {}

std::string Shard::Api(absl::string_view verb) const {
  return absl::StrCat("$JS.API.STREAM.", verb, ".", name_);
}

absl::Status Shard::UnlessSilent(absl::FunctionRef<absl::Status()> ask) {
  if (SteadyMicros() >= silent_until_) {
    absl::Status status = ask();
    if (!absl::IsDeadlineExceeded(status)) return status;
    silent_until_ = SteadyMicros(kSilence);
  }
  return absl::UnavailableError("JetStream does not answer; it may have no quorum");
}

absl::Status Shard::Ask(const std::string& subject, absl::string_view body, Reply& reply,
                        const std::optional<Connection::Header>& header, int patience) {
  return UnlessSilent([&] {
    const absl::StatusOr<std::string> json =
        connection_.Request(subject, body, patience * timeout_, header);
    return json.ok() ? reply.Parse(*json) : json.status();
  });
}

absl::Status Shard::AskEach(
    const std::string& subject, absl::Span<const absl::string_view> bodies,
    absl::FunctionRef<absl::Status(size_t, const Reply&, absl::Status)> use) {
  if (bodies.empty()) return absl::OkStatus();
  return UnlessSilent([&] {
    return connection_.RequestEach(subject, bodies, timeout_,
                                   [&](size_t i, const std::string& json) {
                                     Reply reply;
                                     return use(i, reply, reply.Parse(json));
                                   });
  });
}

absl::StatusOr<bool> Shard::Exists() {
  Reply reply;
  const absl::Status status = Ask(Api("INFO"), "", reply);
  if (reply.error() == JSStreamNotFoundErr) return false;
  FAIRPICK_RETURN_IF_ERROR(status);
  return true;
}

absl::Status Shard::Create(int replicas) {
  // With "discard: new", a limit that an operator adds refuses writes, at least on recent versions.
  const std::string config = absl::Substitute(
      R"({"name": "$0", "subjects": ["$1>"], "storage": "file", "discard": "new",
          "allow_rollup_hdrs": true, "num_replicas": $2})",
      name_, prefix_, replicas);
  Reply reply;
  absl::Status status = Ask(Api("CREATE"), config, reply, std::nullopt, kPatienceForSlowCalls);
  return reply.error() == JSStreamNameExistErr ? absl::OkStatus() : status;
}

absl::Status Shard::TakeRoom(size_t bytes, For use) {
  const int64_t wanted = static_cast<int64_t>(bytes) + kBytesPerEntry;
  if (limit_ == 0 || (room_ -= wanted) >= 0) return absl::OkStatus();
  Reply reply;
  FAIRPICK_RETURN_IF_ERROR(Ask(Api("INFO"), "", reply));
  const int64_t held = reply.Number("/state/bytes");
  const int64_t left_for_changes = limit_ - limit_ / 10 - held - wanted;
  room_ = std::clamp<int64_t>(left_for_changes, 0, limit_ / 100);
  if (left_for_changes + (use == For::kCheckpoint ? limit_ / 10 : 0) >= 0) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("JetStream's ", name_, " holds ", held, " bytes, and has no room for ", bytes,
                   " more within its ", limit_, " (--nats-max-bytes)"));
}

absl::StatusOr<int64_t> Shard::CountSubjects() {
  Reply reply;
  FAIRPICK_RETURN_IF_ERROR(Ask(Api("INFO"), "", reply));
  return reply.Number("/state/num_subjects");
}

absl::StatusOr<int64_t> Shard::CountMessages(const std::string& subject) {
  Reply reply;
  const std::string query = absl::Substitute(R"({"subjects_filter": "$0$1"})", prefix_, subject);
  FAIRPICK_RETURN_IF_ERROR(Ask(Api("INFO"), query, reply));
  return reply.Number(absl::StrCat("/state/subjects/", prefix_, subject).c_str());
}

absl::StatusOr<Sequence> Shard::Publish(const std::string& subject, absl::string_view data,
                                        std::optional<Sequence> expected_last) {
  std::optional<Connection::Header> fence;
  if (expected_last) fence = {"Nats-Expected-Last-Subject-Sequence", absl::StrCat(*expected_last)};
  Reply reply;
  absl::StatusOr<Sequence> sequence = reply.AsSequence(Ask(prefix_ + subject, data, reply, fence));
  if (!expected_last || !absl::IsAborted(sequence.status())) return sequence;
  // A deposed leader refuses sooner than the true one stores, and both may get the message.
  FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> winner,
                            Successor(subject, *expected_last));
  return winner && winner->data == data ? winner->sequence : sequence;
}

absl::StatusOr<std::optional<Message>> Shard::Successor(const std::string& subject, Sequence last) {
  FAIRPICK_ASSIGN_OR_RETURN(std::optional<Message> next, Next(subject, last));
  if (next) return next;
  FAIRPICK_RETURN_IF_ERROR(Barrier());
  return Next(subject, last);
}

absl::StatusOr<std::vector<Sequence>> Shard::PublishEach(
    const std::string& subject, absl::Span<const absl::string_view> pieces) {
  std::vector<Sequence> sequences(pieces.size());
  absl::Status refusal;
  FAIRPICK_RETURN_IF_ERROR(AskEach(
      prefix_ + subject, pieces, [&](size_t i, const Reply& reply, const absl::Status& status) {
        const absl::StatusOr<Sequence> sequence = reply.AsSequence(status);
        sequences[i] = sequence.value_or(0);
        refusal.Update(sequence.status());
        return absl::IsResourceExhausted(status) ? absl::OkStatus() : sequence.status();
      }));
  if (refusal.ok()) return sequences;
  std::erase(sequences, 0);
  DeleteEach(sequences);
  return refusal;
}

absl::Status Shard::Barrier() {
  const absl::StatusOr<Sequence> sequence = Publish(kBarrierSubject, "");
  // A full JetStream takes no barrier, but its streams must still be read and deleted.
  if (absl::IsResourceExhausted(sequence.status())) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(sequence.status());
  FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> last, Last(kBarrierSubject));
  if (!last || last->sequence < *sequence)
    return absl::UnavailableError("JetStream's reads come from a leader that is out of date");
  if (barriers_++ % kBarriersPerRollup == 0) {
    Reply reply;  // This one replaces all before it.
    Ask(prefix_ + kBarrierSubject, "", reply, {{"Nats-Rollup", "sub"}}).IgnoreError();
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<Message>> Shard::Get(const std::string& query) {
  Reply reply;
  return reply.AsMessage(Ask(Api("MSG.GET"), query, reply));
}

absl::StatusOr<std::optional<Message>> Shard::At(Sequence sequence) {
  return Get(absl::Substitute(R"({"seq": $0})", sequence));
}

absl::StatusOr<std::vector<std::optional<Message>>> Shard::AtEach(
    absl::Span<const Sequence> sequences) {
  const std::vector<std::string> queries = QueriesFor(R"({"seq": $0})", sequences);
  std::vector<std::optional<Message>> messages(sequences.size());
  FAIRPICK_RETURN_IF_ERROR(AskEach(Api("MSG.GET"), ViewsOf(queries),
                                   [&](size_t i, const Reply& reply, const absl::Status& status) {
                                     FAIRPICK_ASSIGN_OR_RETURN(messages[i],
                                                               reply.AsMessage(status));
                                     return absl::OkStatus();
                                   }));
  return messages;
}

absl::StatusOr<std::optional<Message>> Shard::Last(const std::string& subject) {
  return Get(absl::Substitute(R"({"last_by_subj": "$0$1"})", prefix_, subject));
}

absl::StatusOr<std::optional<Message>> Shard::Next(const std::string& subject, Sequence after) {
  return Get(
      absl::Substitute(R"({"next_by_subj": "$0$1", "seq": $2})", prefix_, subject, after + 1));
}

absl::Status Shard::ForEach(const std::string& subject, Sequence end,
                            absl::FunctionRef<void(const Message&)> visit) {
  for (Sequence at = 0;;) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> message, Next(subject, at));
    if (!message || message->sequence >= end) return absl::OkStatus();
    visit(*message);
    at = message->sequence;
  }
}

absl::StatusOr<std::vector<std::string>> Shard::Children(const std::string& parent) {
  std::vector<std::string> children;
  while (true) {
    Reply reply;
    const std::string query = absl::Substitute(R"({"subjects_filter": "$0$1.*", "offset": $2})",
                                               prefix_, parent, children.size());
    FAIRPICK_RETURN_IF_ERROR(Ask(Api("INFO"), query, reply, std::nullopt, kPatienceForSlowCalls));
    const std::vector<std::string> page = reply.Keys("/state/subjects");
    for (const std::string& subject : page)
      children.push_back(subject.substr(subject.rfind('.') + 1));
    if (page.empty() || std::ssize(children) >= reply.Number("/total")) return children;
  }
}

absl::StatusOr<bool> Shard::IsReplicatedByOldServer() {
  Reply reply;
  FAIRPICK_RETURN_IF_ERROR(Ask(Api("INFO"), "", reply));
  return reply.Number("/config/num_replicas") > 1 && !reply.IsInfoFromRecentServer();
}

bool Shard::PurgesAtOnce() {
  if (SteadyMicros() < purging_known_until_) return purges_at_once_;
  Reply reply;
  if (!Ask(Api("INFO"), "", reply).ok()) return false;
  const int64_t replicas = reply.Number("/config/num_replicas");
  std::vector<std::string> followers;
  // Every server that is listed counts, and one that should be but is not counts as old.
  for (int64_t i = 0;; ++i) {
    const std::string name = absl::StrCat("/cluster/replicas/", i, "/name");
    if (i + 1 >= replicas && !reply.Has(name.c_str())) break;
    followers.emplace_back(reply.Text(name.c_str()));
  }
  purges_at_once_ =
      replicas == 1 || (reply.IsInfoFromRecentServer() && connection_.AreRecent(followers));
  purging_known_until_ = SteadyMicros(kReplicasLast);
  return purges_at_once_;
}

bool Shard::Drop(absl::string_view verb, const std::vector<std::string>& queries) {
  const absl::Status status = AskEach(
      Api(verb), ViewsOf(queries), [](size_t /*i*/, const Reply& reply, const absl::Status& one) {
        const bool gone = reply.error() == JSSequenceNotFoundErr ||
                          absl::StrContains(one.message(), "no message found");
        return gone ? absl::OkStatus() : one;
      });
  if (!status.ok()) spdlog::warn("cannot trim {}: {}", name_, std::string(status.message()));
  return status.ok();
}

bool Shard::Purge(const std::string& subject, Sequence end, From from) {
  if (end <= 1) return true;  // JetStream would take it to mean everything.
  if (PurgesAtOnce()) {
    return Drop("PURGE",
                {absl::Substitute(R"({"filter": "$0$1", "seq": $2})", prefix_, subject, end)});
  }
  std::vector<Sequence> sequences;
  if (!ForEach(subject, end, [&](const Message& message) {
         sequences.push_back(message.sequence);
       }).ok())
    return false;
  if (from == From::kNewest) std::reverse(sequences.begin(), sequences.end());
  return std::all_of(sequences.begin(), sequences.end(), std::bind_front(&Shard::Delete, this));
}

bool Shard::Delete(Sequence sequence) { return DeleteEach({sequence}); }

bool Shard::DeleteEach(absl::Span<const Sequence> sequences) {
  return Drop("MSG.DELETE", QueriesFor(R"({"seq": $0, "no_erase": true})", sequences));
}

}  // namespace fairpick::nats
