#ifndef FAIRPICK_SERVER_RPC_BATCH_MESSAGE_H_
#define FAIRPICK_SERVER_RPC_BATCH_MESSAGE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/status_macros.h"
#include "server/rpc/attribute_messages.h"
#include "server/rpc/batch.h"
#include "server/rpc/flat_columns.h"
#include "server/rpc/parse.h"

namespace fairpick {

// A request that carries a batch, as `elements` or as `columns`.
template <class Message>
class BatchMessage {
 public:
  absl::Status Parse(grpc::ByteBuffer& bytes) {
    auto rest = std::make_shared<Message>();
    message_ = rest;
    if (flat_.emplace().Read(bytes, Message::kElementsFieldNumber, Message::kColumnsFieldNumber,
                             *rest)) {
      return absl::OkStatus();
    }
    flat_.reset();
    FAIRPICK_ASSIGN_OR_RETURN(message_, ParseMessage<Message>(bytes));
    return absl::OkStatus();
  }

  // Everything but the batch.
  const Message& header() const { return *message_; }

  // The length of the first vector, if there is an element.
  std::optional<int> Dimension() const {
    if (!message_->elements().empty()) return message_->elements(0).vector_size();
    const size_t rows = flat_ ? flat_->spans().ids.size() : message_->columns().ids_size();
    const size_t values =
        flat_ ? flat_->spans().vectors.size() : message_->columns().vectors_size();
    return rows == 0 ? std::nullopt : std::optional(static_cast<int>(values / rows));
  }

  // The batch refers to this message.
  absl::StatusOr<Batch> View(const Config& config) {
    FAIRPICK_ASSIGN_OR_RETURN(views_,
                              flat_ ? ViewColumns(flat_->spans(), config)
                                    : ViewBatch(message_->elements(), message_->columns(), config));
    FAIRPICK_RETURN_IF_ERROR(
        message_->elements().empty()
            ? AttachAttributes((flat_ ? flat_->attributes() : message_->columns()).attributes(),
                               absl::MakeSpan(views_), attributes_)
            : AttachAttributes(message_->elements(), absl::MakeSpan(views_), attributes_));
    return Batch(views_);
  }

 private:
  Received<Message> message_;
  std::optional<FlatColumns> flat_;
  std::vector<ElementView> views_;
  std::string attributes_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_BATCH_MESSAGE_H_
