#ifndef FAIRPICK_TESTS_BENCH_SUITES_H_
#define FAIRPICK_TESTS_BENCH_SUITES_H_

#include "tests/bench/rig.h"

namespace fairpick::bench {

// The service against what limits it, each pair measured side by side.
void MeasureRatios(Report& report);

// Select on real vectors, in the core alone: against MMR, and on large sets.
void MeasurePages(Report& report);

// Requests of awkward shapes, in the core alone.
void MeasureHardRequests(Report& report);

// The disk journal against memory and against the disk, and the time to restart.
void MeasureDurability(Report& report);

// For deployed.py, which sets up the server and its stream.
void MeasurePush(const std::string& address, const std::string& vectors, Report& report);

// Behaviour under load, with many streams, and far from the usual sizes.
void MeasureScaling(Report& report);

}  // namespace fairpick::bench

#endif  // FAIRPICK_TESTS_BENCH_SUITES_H_
