#ifndef FAIRPICK_SERVER_STREAMS_READ_AHEAD_H_
#define FAIRPICK_SERVER_STREAMS_READ_AHEAD_H_

#include "core/hold/part.h"

namespace fairpick {

// The same parts, where reading one starts reading the next on another thread. Fetching and parsing
// then overlap. Whatever the parts refer to must outlive the result, which waits for that thread.
Parts ReadingAhead(Parts parts);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_READ_AHEAD_H_
