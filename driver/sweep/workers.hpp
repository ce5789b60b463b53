// Solves a sweep's points in worker processes.
//
// A worker has ngspice read the deck, and forks for each point that this reading serves. So every
// point starts from an untouched circuit, leaves no memory behind, and can crash alone.
#pragma once

#include <functional>

#include "driver/sweep/point.hpp"

namespace ngpss {

struct Share {
    int first;
    int end;
    int jobs;
};

/// Those of the share that the store lacks. `note` is told of each that is finished.
void solve_points(const Task& task, const Plan& plan, const PointStore& store, const Share& share,
                  const Watch& watch, const std::function<void(const std::string&)>& note);

}  // namespace ngpss
