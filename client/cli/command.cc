#include "client/cli/command.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/cli/console.h"
#include "client/cli/input/numbers.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/util/time_util.h"

namespace fairpick::cli {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

template <class Value>
using Setter = void (Reflection::*)(Message*, const FieldDescriptor*, Value) const;

// Never negative or infinite.
std::optional<absl::Duration> ParseDuration(absl::string_view text) {
  absl::Duration duration;
  if (absl::ConsumeSuffix(&text, "d")) {
    const std::optional<double> days = ParseNumber(text);
    if (!days) return std::nullopt;
    duration = absl::Hours(24) * *days;
  } else if (!absl::ParseDuration(text, &duration)) {
    return std::nullopt;
  }
  if (duration < absl::ZeroDuration() || duration == absl::InfiniteDuration()) return std::nullopt;
  return duration;
}

CLI::Option* AmongChoices(CLI::Option* flag, const Texts& choices) {
  return flag->type_name(absl::StrJoin(choices, "|"))
      ->transform(CLI::IsMember(choices, CLI::ignore_case).description(""));
}

}  // namespace

absl::StatusOr<absl::Duration> DurationFlag(absl::string_view flag, const std::string& text) {
  if (const std::optional<absl::Duration> duration = ParseDuration(text)) return *duration;
  return UsageError(
      absl::StrCat(flag, ": ", Quote(text), " is not a duration such as 90s, 15m, 2h or 7d"));
}

absl::Status SetDuration(absl::string_view flag, const std::string& text, Message& message,
                         const std::string& field) {
  if (text.empty()) return absl::OkStatus();
  FAIRPICK_ASSIGN_OR_RETURN(const absl::Duration duration, DurationFlag(flag, text));
  message.GetReflection()
      ->MutableMessage(&message, message.GetDescriptor()->FindFieldByName(field))
      ->CopyFrom(google::protobuf::util::TimeUtil::MicrosecondsToDuration(
          absl::ToInt64Microseconds(duration)));
  return absl::OkStatus();
}

void Command::Describe(const std::string& help, const Texts& examples) {
  const std::string lead = "\n  fairpick " + app_.get_name() + " ";
  app_.description(help)->footer("Examples:" + lead + absl::StrJoin(examples, lead));
}

// A repeatable flag takes one value at a time, so that it cannot swallow an argument.
CLI::Option* Command::Listed(CLI::Option* flag, const std::string& type) const {
  return flag->type_name(type)->allow_extra_args(false)->group(heading_);
}

CLI::Option* Command::Switch(const std::string& name, bool& value, const std::string& help) {
  return app_.add_flag(name, value, help)->group(heading_);
}

CLI::Option* Command::Choice(const std::string& name, std::string& value, const Texts& choices,
                             const std::string& help) {
  return AmongChoices(Flag(name, value, "", help), choices);
}

CLI::Option* Command::Field(Message& message, const std::string& name, const std::string& type,
                            const std::string& help, const std::string& field_name) {
  const Reflection* const reflection = message.GetReflection();
  const FieldDescriptor* const field = message.GetDescriptor()->FindFieldByName(
      field_name.empty() ? absl::StrReplaceAll(name.substr(2), {{"-", "_"}}) : field_name);
  const auto single = [&]<class Value>(Setter<Value> set) {
    return Read<Value>(name, type, help, [=, &message](const Value& value) {
      (reflection->*set)(&message, field, value);
      return absl::OkStatus();
    });
  };
  const auto list = [&]<class Value>(Setter<Value> add) {
    const auto read = [=, &message](const std::vector<Value>& values) {
      for (const Value& value : values) (reflection->*add)(&message, field, value);
      return absl::OkStatus();
    };
    CLI::Option* const flag = Read<std::vector<Value>>(name, type, help, read);
    return type.ends_with(",...") ? flag->delimiter(',') : flag;
  };
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_BOOL: {
      const auto set = [=, &message](int64_t on) { reflection->SetBool(&message, field, on > 0); };
      return app_.add_flag_function(name, set, help)->group(heading_);
    }
    case FieldDescriptor::CPPTYPE_ENUM: {
      Texts choices;  // METRIC_ANGULAR as "angular". The values count from UNSPECIFIED, 0.
      for (int number = 1; number < field->enum_type()->value_count(); ++number) {
        const std::string& value = field->enum_type()->value(number)->name();
        choices.push_back(absl::AsciiStrToLower(value.substr(value.rfind('_') + 1)));
      }
      const auto read = [=, &message](const std::string& choice) {
        const auto place = static_cast<int>(std::ranges::find(choices, choice) - choices.begin());
        reflection->SetEnumValue(&message, field, place + 1);
        return absl::OkStatus();
      };
      return AmongChoices(Read<std::string>(name, type, help, read), choices);
    }
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return Read<std::string>(name, type, help, [=, &message](const std::string& text) {
        return SetDuration(name, text, message, field->name());
      });
    case FieldDescriptor::CPPTYPE_STRING:
      return field->is_repeated() ? list(&Reflection::AddString) : single(&Reflection::SetString);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return field->is_repeated() ? list(&Reflection::AddDouble) : single(&Reflection::SetDouble);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return list(&Reflection::AddFloat);
    case FieldDescriptor::CPPTYPE_UINT64:
      return single(&Reflection::SetUInt64);
    default:
      return field->is_repeated() ? list(&Reflection::AddInt32) : single(&Reflection::SetInt32);
  }
}

bool Command::AnyGiven(const Texts& names) const {
  return std::ranges::any_of(names, [&](const std::string& name) { return app_.count(name) > 0; });
}

}  // namespace fairpick::cli
