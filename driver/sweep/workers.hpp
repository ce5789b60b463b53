// Solves a sweep's points in worker processes.
//
// A worker has ngspice read the deck, and forks for each point that this reading serves. So every
// point starts from an untouched circuit, leaves no memory behind, and can crash alone.
#pragma once

#include <functional>

#include "driver/sweep/point_store.hpp"
#include "ngpss/session.hpp"
#include "support/supervisor.hpp"

namespace ngpss {

/// Solves in a child process and stores the point, whatever its status. Stores nothing on Ctrl-C.
/// `deck` is a reading that serves the point, or null to make one.
void solve_point(const std::filesystem::path& path, Session* deck, Options options,
                 const PointStore& store, int point, const Watch& watch = {});

/// Has ngspice read the deck, within the time allowed for that.
std::unique_ptr<Session> load_in_time(const std::filesystem::path& path, const Options& options);

struct Share {
    int first;
    int end;
    int jobs;
};

/// Those of the share that the store lacks. `note` is told of each that is finished.
void solve_points(const std::filesystem::path& path, const Options& options, const Plan& plan,
                  const PointStore& store, const Share& share, const Watch& watch,
                  const std::function<void(const std::string&)>& note);

}  // namespace ngpss
