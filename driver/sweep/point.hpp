// One point of a sweep, or one step of tuning, in a process of its own.
#pragma once

#include "driver/sweep/goal.hpp"
#include "driver/sweep/points/point_store.hpp"
#include "ngpss/session.hpp"
#include "support/process/supervisor.hpp"

namespace ngpss {

struct Task {
    std::filesystem::path deck;
    Options options;
    std::optional<Goal> goal = {};  ///< If it is to be tuned first.
};

/// Stores the point, whatever its status. Stores nothing on Ctrl-C. `deck` is a reading that serves
/// the point, or null to make one; tuning makes its own.
void solve_point(const Task& task, Session* deck, const PointStore& store, int point,
                 const Watch& watch = {});

/// For a point whose process has ended without storing it.
void store_mishap(const std::filesystem::path& deck, const Failure& failure,
                  const PointStore& store, int point);

/// Has ngspice read the deck. SIGALRM ends the process if that takes too long.
std::unique_ptr<Session> load_in_time(const std::filesystem::path& path, const Options& options,
                                      std::optional<double> time_limit_s = std::nullopt);
/// Why a process that loads so, with this wait status, never finished.
Failure loading_failure(int status, std::optional<double> time_limit_s);

}  // namespace ngpss
