// The finished points of a sweep, one file each. Workers meet only here, so they can be processes
// on one machine, tasks on a cluster, or a later run that takes up a killed one.
#pragma once

#include <filesystem>
#include <optional>

#include "driver/sweep/plan.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

class PointStore {
public:
    PointStore(std::filesystem::path folder, const Plan& plan);

    [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
    [[nodiscard]] bool has(int point) const;
    void put(int point, const Result& result) const;
    /// The point's JSON object.
    [[nodiscard]] std::string get(int point) const;

    /// From the orbits of the nearest finished points.
    [[nodiscard]] std::optional<SavedOrbit> guess_for(int point) const;

private:
    [[nodiscard]] std::filesystem::path path_of(int point, const char* ending) const;
    [[nodiscard]] std::optional<SavedOrbit> orbit_of(std::optional<int> point) const;

    std::filesystem::path folder_;
    const Plan& plan_;
};

}  // namespace ngpss
