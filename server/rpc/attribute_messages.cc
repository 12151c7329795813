#include "server/rpc/attribute_messages.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "absl/functional/function_ref.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

using google::protobuf::Value;

// Nothing for a value that has no text.
std::optional<std::string> TextOf(const Value& value) {
  switch (value.kind_case()) {
    case Value::kStringValue:
      return value.string_value();
    case Value::kBoolValue:
      return value.bool_value() ? "true" : "false";
    case Value::kNumberValue:
      return std::isfinite(value.number_value()) ? std::optional(NumberText(value.number_value()))
                                                 : std::nullopt;
    case Value::kListValue:
    case Value::kStructValue:
      return std::nullopt;
    default:
      return "";
  }
}

// One column, read a row at a time.
class ColumnReader {
 public:
  ColumnReader(const std::string& name, const v1::AttributeColumn& column)
      : name_(name), column_(&column) {}

  absl::string_view name() const { return name_; }

  absl::Status CheckShape(int64_t rows) const {
    FAIRPICK_RETURN_IF_ERROR(CheckAttributeName(name_));
    const auto misfit = [&](const auto&... parts) {
      return Invalid("columns.attributes[", Quote(name_), "] has ", parts...);
    };
    const bool lists = !column_->counts().empty();
    for (const int size :
         {column_->numbers_size(), lists ? column_->counts_size() : column_->texts_size()}) {
      if (size != 0 && size != rows) return misfit(size, " values for ", rows, " ids");
    }
    int64_t total = 0;
    for (const int count : column_->counts()) {
      if (count < 0) return misfit("the count ", count);
      total += count;
    }
    if (lists && total != column_->texts_size())
      return misfit(column_->texts_size(), " texts, but its counts add up to ", total);
    return absl::OkStatus();
  }

  absl::Status Pack(int row, std::string& packed) {
    const bool lists = !column_->counts().empty();
    const auto first = column_->texts().begin() + next_text_;
    const int count = lists ? column_->counts(row) : std::min(1, column_->texts_size());
    next_text_ += count;
    if (!column_->numbers().empty() && !std::isnan(column_->numbers(row)))
      return PackNumber(name_, column_->numbers(row), packed);
    texts_.assign(first, first + count);
    return PackTexts(name_, texts_, lists, packed);
  }

 private:
  absl::string_view name_;
  const v1::AttributeColumn* column_;
  int next_text_ = 0;
  std::vector<absl::string_view> texts_;
};

absl::Status PackEach(absl::Span<ElementView> batch, std::string& packed,
                      absl::FunctionRef<absl::Status(int row)> pack) {
  packed.clear();
  std::vector<size_t> ends(batch.size() + 1);
  for (int row = 0; row < std::ssize(batch); ++row) {
    if (const absl::Status status = pack(row); !status.ok())
      return ElementError("elements", row, batch[row].id, status.message());
    ends[row + 1] = packed.size();
  }
  for (size_t row = 0; row < batch.size(); ++row)
    batch[row].attributes = {packed.data() + ends[row], ends[row + 1] - ends[row]};
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::string> FromProto(const google::protobuf::Struct& attributes) {
  AttributeMap values;
  for (const auto& [name, value] : attributes.fields()) {
    if (value.has_number_value()) {
      values[name] = value.number_value();
    } else if (std::optional<std::string> text = TextOf(value)) {
      values[name] = *std::move(text);
    } else {
      auto& list = values[name].emplace<std::vector<std::string>>();
      for (const Value& item : value.list_value().values()) {
        if ((text = TextOf(item))) list.push_back(*std::move(text));
      }
      if (!value.has_list_value() || std::ssize(list) != value.list_value().values_size())
        return Invalid("attribute ", Quote(name), " must be a text, a list of texts or a number");
    }
  }
  return PackAttributes(values);
}

void ToProto(absl::string_view packed, google::protobuf::Struct& attributes) {
  while (!packed.empty()) {
    const Attribute attribute = Attribute::Take(packed);
    Value& value = (*attributes.mutable_fields())[std::string(attribute.name)];
    if (attribute.is_number()) value.set_number_value(attribute.number());
    attribute.ForEachText([&](absl::string_view text) {
      Value& holder = attribute.kind == Attribute::Kind::kList
                          ? *value.mutable_list_value()->add_values()
                          : value;
      holder.set_string_value(std::string(text));
    });
  }
}

absl::Status AttachAttributes(const AttributeColumns& columns, absl::Span<ElementView> batch,
                              std::string& packed) {
  if (columns.empty()) return absl::OkStatus();
  if (columns.size() > limits::kAttributes)
    return Invalid("columns.attributes has ", columns.size(), " columns, the limit is ",
                   limits::kAttributes);
  std::vector<ColumnReader> readers;
  for (const auto& [name, column] : columns) readers.emplace_back(name, column);
  std::ranges::sort(readers, {}, &ColumnReader::name);
  for (const ColumnReader& reader : readers)
    FAIRPICK_RETURN_IF_ERROR(reader.CheckShape(std::ssize(batch)));
  return PackEach(batch, packed, [&](int row) {
    for (ColumnReader& reader : readers) FAIRPICK_RETURN_IF_ERROR(reader.Pack(row, packed));
    return absl::OkStatus();
  });
}

absl::Status AttachAttributes(const google::protobuf::RepeatedPtrField<v1::Element>& elements,
                              absl::Span<ElementView> batch, std::string& packed) {
  if (std::none_of(elements.begin(), elements.end(), std::mem_fn(&v1::Element::has_attributes)))
    return absl::OkStatus();
  return PackEach(batch, packed, [&](int row) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::string own, FromProto(elements[row].attributes()));
    packed += own;
    return absl::OkStatus();
  });
}

}  // namespace fairpick
