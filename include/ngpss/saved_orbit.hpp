#pragma once

#include <string>
#include <vector>

namespace ngpss {

/// Enough of an orbit for a later run to start from it. That run solves again, so a stale orbit
/// costs time and never accuracy.
struct SavedOrbit {
    std::vector<std::string> unknowns;
    std::string devices_digest;  ///< Of the devices' names and kinds.
    std::string deck_digest;     ///< Of the whole text that ngspice read.
    std::string output;          ///< The signal that its run described.
    bool driven = false;
    double period_s = 0;
    double origin_s = 0;  ///< The circuit's time at `start`.
    std::vector<double> start;
    std::vector<int> switches;
    std::vector<double> low;   ///< The least value of each unknown,
    std::vector<double> high;  ///< and the greatest.
    /// The steps from one breakpoint or event to the next, as fractions of the period.
    std::vector<std::vector<double>> mesh;
    double mesh_tolerance = 0;
    double longest_step = 0;
    /// An error in the devices' Jacobians that was found not to matter.
    double harmless_error = 0;
    /// Of an oscillator at `start`: each unknown's rate of change, times the period,
    std::vector<double> velocity;
    /// and by how many periods a unit change of each lies ahead along the orbit.
    std::vector<double> lead;
    int ngspice = 39;  ///< The release whose reading of the deck its run followed.
};

}  // namespace ngpss
