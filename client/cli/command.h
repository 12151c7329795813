#ifndef FAIRPICK_CLIENT_CLI_COMMAND_H_
#define FAIRPICK_CLIENT_CLI_COMMAND_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "google/protobuf/message.h"

namespace fairpick::cli {

using Texts = std::vector<std::string>;

// One subcommand: its flags, the variables that they fill, and its body. Results go to standard
// output and progress to standard error.
class Command {
 public:
  explicit Command(CLI::App& app) : app_(app) {}

  // Each example is what follows the command's name.
  void Describe(const std::string& help, const Texts& examples);
  void Runs(std::function<absl::Status()> body) { body_ = std::move(body); }

  // A variable that lasts as long as the command does.
  template <class Value>
  Value& New(Value initial = {}) {
    return *static_cast<Value*>(
        owned_.emplace_back(std::make_shared<Value>(std::move(initial))).get());
  }

  template <class Value>
  CLI::Option* Argument(const std::string& name, Value& value, const std::string& help) {
    return app_.add_option(name, value, help);
  }

  // The help lists later flags under this heading. A flag's `type` is its value's name there.
  void Heading(std::string heading) { heading_ = std::move(heading); }

  template <class Value>
  CLI::Option* Flag(const std::string& name, Value& value, const std::string& type,
                    const std::string& help) {
    return Listed(app_.add_option(name, value, help), type);
  }
  CLI::Option* Switch(const std::string& name, bool& value, const std::string& help);
  CLI::Option* Choice(const std::string& name, std::string& value, const Texts& choices,
                      const std::string& help);

  // Gives the flag's value to `read`, whose error becomes the command's.
  template <class Value>
  CLI::Option* Read(const std::string& name, const std::string& type, const std::string& help,
                    std::function<absl::Status(const Value&)> read) {
    const auto note = [this, read](const Value& value) { status_.Update(read(value)); };
    return Listed(app_.add_option_function<Value>(name, note, help), type);
  }

  // Binds --some-name to the message's field some_name, or to `field_name`. The field's type says
  // how the flag is read: as a switch, a choice, a duration, a number, a text or a list.
  CLI::Option* Field(google::protobuf::Message& message, const std::string& name,
                     const std::string& type, const std::string& help,
                     const std::string& field_name = "");

  // After the command line has been parsed.
  bool AnyGiven(const Texts& names) const;
  absl::Status Run() const { return status_.ok() ? body_() : status_; }

 private:
  CLI::Option* Listed(CLI::Option* flag, const std::string& type) const;

  CLI::App& app_;
  std::string heading_ = "Options";
  std::vector<std::shared_ptr<void>> owned_;
  absl::Status status_;
  std::function<absl::Status()> body_;
};

absl::StatusOr<absl::Duration> DurationFlag(absl::string_view flag, const std::string& text);
// `field` is a google.protobuf.Duration. An empty text leaves it unset.
absl::Status SetDuration(absl::string_view flag, const std::string& text,
                         google::protobuf::Message& message, const std::string& field);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_COMMAND_H_
