// An alias is stored as an empty stream whose configuration links to another. So it shares the
// streams' names, storage and order of changes, on one node and on several.
//
// Invariant: the stream that an alias points at has the same link, and so cannot be deleted. A
// stream gets the link before the alias moves to it, and loses it after the alias has left. A link
// that a crash has left behind is *dead* once it is too old for any move to be using it.

#ifndef FAIRPICK_SERVER_STREAMS_ALIASES_H_
#define FAIRPICK_SERVER_STREAMS_ALIASES_H_

#include <memory>
#include <string>

#include "server/streams/registry.h"

namespace fairpick {

struct NamedStream {
  std::shared_ptr<Stream> stream;
  std::shared_ptr<Stream> alias;  // Null if the name was the stream's own.
};

// As Registry::FindRecent(), for a stream's name or an alias.
void FindNamed(Registry& registry, const std::string& name, Micros max_staleness,
               const Done<NamedStream>& done);

void SetAlias(Registry& registry, const std::string& alias, const std::string& stream,
              const DoneStatus& done);

// Deletes an alias, or a stream that none points at.
void DeleteNamed(Registry& registry, const std::string& name, const DoneStatus& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_ALIASES_H_
