#ifndef FAIRPICK_SERVER_STORAGE_CHANGE_H_
#define FAIRPICK_SERVER_STORAGE_CHANGE_H_

#include <string>
#include <variant>

#include "core/audience/audience.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "core/model/patch.h"

namespace fairpick {

struct Producer {
  absl::string_view id;  // Empty if the change has no producer.
  int64_t sequence = 0;
};

// A visitor for a variant, with a function for each type. One that is left out fails to compile.
template <class... Case>
struct Cases : Case... {
  using Case::operator()...;
};
template <class... Case>
Cases(Case...) -> Cases<Case...>;

// One change to a stream, which refers to its caller's memory. A stream's state is a function of
// its configuration and its changes.
struct Change {
  // Has the holder free memory. A heartbeat also shows other processes that the stream is in use.
  struct Tidy {
    bool is_heartbeat;
  };
  struct Push {
    Batch elements;
  };
  struct Remove {
    absl::Span<const std::string> ids;
    std::optional<Micros> time;
    const std::vector<Condition>* where;  // If not null, only those that meet it at this point.
  };
  struct Update {
    Patches patches;
  };
  struct Impress {
    Impressions impressions;
  };
  struct UpdateUser {
    absl::string_view user;
    bool forget;
    absl::Span<const absl::string_view> hide;
  };
  struct Adopt {
    Audience::Piece kind;
    absl::string_view bytes;
  };
  struct Reconfigure {
    const Config* config;  // Null if it stays. The log stores it apart, and does not replay it.
    bool reset_clock;
    // Null if it stays. It is replayed, since what impressions do depends on it.
    const AudienceConfig* audience;
  };

  template <class Kind>
  const Kind* As() const {
    return std::get_if<Kind>(&what);
  }
  Batch pushed() const { return As<Push>() != nullptr ? As<Push>()->elements : Batch(); }
  Patches patches() const { return As<Update>() != nullptr ? As<Update>()->patches : Patches(); }
  bool forgets() const { return As<UpdateUser>() != nullptr && As<UpdateUser>()->forget; }
  const Config* new_config() const {
    return As<Reconfigure>() != nullptr ? As<Reconfigure>()->config : nullptr;
  }

  std::variant<Tidy, Push, Remove, Update, Impress, UpdateUser, Adopt, Reconfigure> what;
  Producer producer;
  Micros now = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_CHANGE_H_
