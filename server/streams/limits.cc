#include "server/streams/limits.h"

#include <algorithm>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/guess/scale.h"

namespace fairpick {

absl::Status CheckLimit(absl::string_view what, int64_t value, int64_t limit,
                        absl::string_view name) {
  if (value <= limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      what, " is ", value, ", over the server's limit of ", limit, " (--max-", name, ")"));
}

absl::Status Limits::Check(const Config& resolved) const {
  FAIRPICK_RETURN_IF_ERROR(CheckLimit("dimension", resolved.dimension, dimension, "dimension"));
  FAIRPICK_RETURN_IF_ERROR(CheckLimit("fairness.k", *resolved.fairness.k, k, "k"));
  FAIRPICK_RETURN_IF_ERROR(
      CheckLimit("a quarter of capacity", (resolved.capacity.value_or(0) + 3) / 4, k, "k"));
  return CheckLimit("the ladder depth that epsilon and the pinned distances allow",
                    static_cast<int64_t>(Scale(resolved).depth()), ladder_depth, "ladder-depth");
}

absl::StatusOr<Request> Limits::Resolve(Request request, const Config& resolved) const {
  const int asked_effort = request.effort.value_or(0);
  FAIRPICK_ASSIGN_OR_RETURN(request, fairpick::Resolve(std::move(request), resolved));
  FAIRPICK_RETURN_IF_ERROR(
      request.objective == Objective::kCover
          ? CheckLimit("a tenth of fairness.k", (*request.fairness.k + 9) / 10, k, "k")
          : CheckLimit("fairness.k", *request.fairness.k, k, "k"));
  FAIRPICK_RETURN_IF_ERROR(CheckLimit("effort", asked_effort, effort, "effort"));
  request.effort = std::min<int64_t>(*request.effort, effort);
  return request;
}

absl::Status Limits::CheckBatchSize(size_t elements) const {
  return CheckLimit("the number of elements", static_cast<int64_t>(elements), batch_elements,
                    "batch-elements");
}

absl::Status Limits::Stalled() const {
  return absl::UnavailableError(absl::StrCat("the client was silent for over ",
                                             absl::FormatDuration(stall), " (--stall-seconds)"));
}

absl::Status Limits::TooManyFields() const {
  return absl::ResourceExhaustedError(
      absl::StrCat("the request has too many items: over ", fields(),
                   " ids, tags and other fields in all, which is ten times the server's limit of ",
                   batch_elements, " elements (--max-batch-elements)"));
}

absl::Status Limits::Check(const Patches& patches) const {
  std::vector<ElementView> given;
  given.reserve(patches.each.size());
  for (const Patch& patch : patches.each)
    given.push_back({.id = patch.id, .payload = patch.payload.value_or("")});
  return Check(given);
}

absl::Status Limits::Check(Batch batch) const {
  FAIRPICK_RETURN_IF_ERROR(CheckBatchSize(batch.size()));
  if (id_bytes >= int64_t{limits::kIdBytes} && payload_bytes >= int64_t{limits::kPayloadBytes}) {
    return absl::OkStatus();  // The core checks those.
  }
  for (size_t i = 0; i < batch.size(); ++i) {
    absl::Status status =
        CheckLimit("the id's size", std::ssize(batch[i].id), id_bytes, "id-bytes");
    status.Update(CheckLimit("the payload's size", std::ssize(batch[i].payload), payload_bytes,
                             "payload-bytes"));
    if (status.ok()) continue;
    return {status.code(), ElementError("elements", i, batch[i].id, status.message()).message()};
  }
  return absl::OkStatus();
}

}  // namespace fairpick
