#ifndef FAIRPICK_CORE_RETRIEVE_PROBE_H_
#define FAIRPICK_CORE_RETRIEVE_PROBE_H_

#include "core/retrieve/plan.h"
#include "core/retrieve/sieve.h"

namespace fairpick {

// Offers the sieve the placed rows of the pool's indexes that the plan allows and that pass
// `filter`: the most promising partitions first, and on for as long as the sieve lacks rows or
// recent partitions have added to it. Returns false, part of the way through, where a scan is
// quicker.
bool Probe(const Plan& plan, const Filter& filter, ScoreBounds& bounds, Sieve& sieve,
           Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_PROBE_H_
