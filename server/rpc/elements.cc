#include "server/rpc/elements.h"

#include <algorithm>
#include <deque>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/escaping.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/retrieve/listing.h"
#include "server/rpc/attribute_messages.h"
#include "server/rpc/batch.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"
#include "server/streams/snapshot_job.h"

namespace fairpick {
namespace {

constexpr int kDefaultElementsPerPage = 1'000;
constexpr int kMostElementsPerPage = 10'000;
constexpr size_t kMostPageBytes = 3 << 20;  // gRPC's clients take 4 MiB by default.
constexpr size_t kRemovalsPerStep = 2'000;

// Adds an element with its vector at the length that it was pushed with, and returns its bytes.
size_t AddAsPushed(const ElementList& list, Index index,
                   google::protobuf::RepeatedPtrField<v1::Element>& elements) {
  v1::Element& element = *elements.Add();
  ToProto(list[index], element);
  const float length = list.Length(index);
  for (float& value : *element.mutable_vector()) value *= length;
  return element.ByteSizeLong();
}

// An update's patches, which refer to its request.
class PatchBatch {
 public:
  explicit PatchBatch(Received<v1::UpdateElementsRequest> request)
      : request_(std::move(request)), unset_(request_->unset().begin(), request_->unset().end()) {}

  absl::Status Read() {
    const v1::Columns& columns = request_->columns();
    if (!columns.vectors().empty() || !columns.time_micros().empty())
      return Invalid(
          "columns has vectors or times, which an update cannot change: push the elements");
    if (!request_->elements().empty() && columns.ByteSizeLong() > 0)
      return Invalid("the batch has both elements and columns: send only one form");
    FAIRPICK_ASSIGN_OR_RETURN(std::vector<ElementView> rows, ViewBatch({}, columns, Config()));
    FAIRPICK_RETURN_IF_ERROR(
        AttachAttributes(columns.attributes(), absl::MakeSpan(rows), attributes_.emplace_back()));
    for (const ElementView& row : rows) {
      Patch& patch = patches_.emplace_back(
          Patch{.id = row.id, .score = row.score, .attributes = row.attributes});
      if (!columns.groups().empty()) patch.group = row.group;
      if (!columns.payloads().empty()) patch.payload = row.payload;
    }
    for (const v1::ElementUpdate& element : request_->elements()) {
      absl::StatusOr<std::string> packed = FromProto(element.attributes());
      if (!packed.ok())
        return ElementError("elements", patches_.size(), element.id(), packed.status().message());
      Patch& patch = patches_.emplace_back(
          Patch{.id = element.id(), .attributes = attributes_.emplace_back(*std::move(packed))});
      if (element.has_group()) patch.group = element.group();
      if (element.has_score()) patch.score = element.score();
      if (element.has_payload()) patch.payload = element.payload();
    }
    return absl::OkStatus();
  }

  Change AsChange() const {
    return {Change::Update{{patches_, unset_}},
            {request_->producer().id(), request_->producer().sequence()}};
  }

 private:
  const Received<v1::UpdateElementsRequest> request_;
  const std::vector<std::string> unset_;
  std::deque<std::string> attributes_;
  std::vector<Patch> patches_;
};

// A removal as a series of changes, each of which lets the stream's other work go first. A change
// carries the conditions, since an element may be updated after it was found.
struct Removal {
  std::shared_ptr<Call> call;
  std::shared_ptr<Stream> stream;
  DoneStatus failed;
  std::vector<std::string> ids;  // Of the next change.
  std::vector<Condition> where;
  std::optional<Micros> time;
  std::shared_ptr<const Pool> pool;  // Null if the request names the ids.
  Indices found;                     // In the pool, and still to go.
  size_t step = 0;
  v1::RemoveElementsResponse response;
};

void TakeNextStep(const std::shared_ptr<Removal>& removal) {
  Indices& found = removal->found;
  if (removal->pool) removal->ids.clear();
  for (; !found.empty() && removal->ids.size() < removal->step; found.pop_back())
    removal->ids.emplace_back((*removal->pool->elements)[found.back()].id);
  const auto* const where = removal->where.empty() ? nullptr : &removal->where;
  const auto go_on = [removal, where](const absl::StatusOr<Receipt>& receipt) {
    if (!receipt.ok()) return removal->failed(receipt.status());
    if (where != nullptr)
      removal->response.set_removed(removal->response.removed() + receipt->removed);
    removal->found.empty() || removal->call->ended() ? removal->call->Respond(removal->response)
                                                     : TakeNextStep(removal);
  };
  removal->stream->Commit(
      [removal, where](const Config& /*config*/) {
        return Change{Change::Remove{removal->ids, removal->time, where}};
      },
      go_on);
}

}  // namespace

absl::Status GetElements(const Exchange& exchange,
                         const Received<v1::GetElementsRequest>& request) {
  const Limits& limits = exchange.registry.runtime().limits;
  FAIRPICK_RETURN_IF_ERROR(limits.CheckBatchSize(request->ids_size()));
  const auto read = [request, &limits, call = exchange.call](const auto& pool,
                                                             Cancelled /*stop*/) -> Task {
    std::vector<absl::string_view> ids;
    absl::flat_hash_set<absl::string_view> distinct;
    std::ranges::copy_if(request->ids(), std::back_inserter(ids),
                         [&](absl::string_view id) { return distinct.insert(id).second; });
    const Found found = pool->elements->Find(ids);
    const auto response = std::make_shared<v1::GetElementsResponse>();
    int64_t bytes = 0;
    for (size_t i = 0; i < ids.size() && bytes <= limits.message_bytes; ++i) {
      if (!found[i]) response->add_missing(std::string(ids[i]));
      if (found[i])
        bytes += static_cast<int64_t>(
            AddAsPushed(*pool->elements, *found[i], *response->mutable_elements()));
    }
    const absl::Status fits =
        CheckLimit("the size of the answer so far", bytes, limits.message_bytes, "message-bytes");
    return [=] { fits.ok() ? call->Respond(*response) : call->Finish(fits); };
  };
  exchange.WithStream(request->stream(), [=](const auto& stream, const auto& failed) {
    exchange.WithPool(stream, "GetElements", failed, read);
  });
  return absl::OkStatus();
}

absl::Status ListElements(const Exchange& exchange,
                          const Received<v1::ListElementsRequest>& request) {
  const std::vector<Condition> where = FromProto(request->where());
  FAIRPICK_RETURN_IF_ERROR(CheckConditions(where));
  if (request->page_size() < 0)
    return Invalid("page_size is ", request->page_size(), ", must not be negative");
  const size_t size = request->page_size() == 0
                          ? kDefaultElementsPerPage
                          : std::min(request->page_size(), kMostElementsPerPage);
  std::string after;  // A token is the last id.
  if (!absl::WebSafeBase64Unescape(request->page_token(), &after))
    return Invalid("page_token ", Quote(request->page_token()), " is not from ListElements");
  const auto read = [=, call = exchange.call](const auto& pool, Cancelled stop) -> Task {
    const Indices listed = ListById(*pool->elements, Filter(where), after, size + 1, stop);
    if (stop()) return [call] { call->Finish(absl::CancelledError("the call ended")); };
    const auto response = std::make_shared<v1::ListElementsResponse>();
    size_t count = 0;
    for (size_t bytes = 0; count < std::min(size, listed.size()) && bytes < kMostPageBytes; ++count)
      bytes += AddAsPushed(*pool->elements, listed[count], *response->mutable_elements());
    if (count < listed.size())
      response->set_next_page_token(absl::WebSafeBase64Escape(response->elements().rbegin()->id()));
    return [=] { call->Respond(*response); };
  };
  exchange.WithStream(request->stream(), [=](const auto& stream, const auto& failed) {
    exchange.WithPool(stream, "ListElements", failed, read);
  });
  return absl::OkStatus();
}

absl::Status UpdateElements(const Exchange& exchange,
                            const Received<v1::UpdateElementsRequest>& request) {
  const auto batch = std::make_shared<PatchBatch>(request);
  FAIRPICK_RETURN_IF_ERROR(batch->Read());
  exchange.WithStream(
      request->stream(), [batch, call = exchange.call](const auto& stream, const auto& failed) {
        stream->Commit([batch](const Config& /*config*/) { return batch->AsChange(); },
                       [call, failed](const absl::StatusOr<Receipt>& receipt) {
                         if (!receipt.ok()) return failed(receipt.status());
                         v1::UpdateElementsResponse response;
                         response.mutable_missing()->Add(receipt->missing.begin(),
                                                         receipt->missing.end());
                         response.set_duplicate(receipt->duplicate);
                         call->Respond(response);
                       });
      });
  return absl::OkStatus();
}

absl::Status RemoveElements(const Exchange& exchange,
                            const Received<v1::RemoveElementsRequest>& request) {
  for (int i = 0; i < request->ids_size(); ++i) {
    if (request->ids(i).empty()) return Invalid("ids[", i, "] is empty");
  }
  const std::vector<Condition> where = FromProto(request->where());
  FAIRPICK_RETURN_IF_ERROR(CheckConditions(where));
  exchange.WithStream(request->stream(), [=](const auto& stream, const auto& failed) {
    const auto removal = std::make_shared<Removal>(Removal{
        .call = exchange.call,
        .stream = stream,
        .failed = failed,
        .ids = {request->ids().begin(), request->ids().end()},
        .where = where,
        .step = std::min<size_t>(kRemovalsPerStep, stream->runtime().limits.batch_elements)});
    if (request->has_time()) removal->time = TimeOf(request->time());
    if (where.empty() || !removal->ids.empty()) return TakeNextStep(removal);
    exchange.WithPool(
        stream, "where", failed, [removal](const auto& pool, Cancelled /*stop*/) -> Task {
          Indices found;
          const RowSet rows = Filter(removal->where).RowsOf(*pool->elements);
          for (const Block& block : pool->elements->blocks())
            rows.ForEachIn(block, [&](size_t /*row*/, Index index) { found.push_back(index); });
          return [removal, pool, found = std::move(found)] {
            removal->pool = pool;
            removal->found = found;
            TakeNextStep(removal);
          };
        });
  });
  return absl::OkStatus();
}

}  // namespace fairpick
