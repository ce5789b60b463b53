// The finished points of a sweep, a few files each. Workers meet only here, so they can be
// processes on one machine, tasks on a cluster, or a later run that takes up a killed one.
//
// A point's seal has the digest of its other files. One that does not match is no finished point.
#pragma once

#include <filesystem>
#include <optional>

#include "driver/sweep/points/plan.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

class PointStore {
public:
    PointStore(std::filesystem::path folder, const Plan& plan);

    [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
    [[nodiscard]] bool has(int point) const;
    /// Whether it ended by a crash, a full disk or the time limit, so that another try may differ.
    [[nodiscard]] bool has_mishap(int point) const;

    /// `tuning` is JSON, or empty. Throws bad_input if the files cannot be written.
    void put(int point, const Result& result, const std::string& tuning = {}) const;
    /// For a point that something other than its circuit has ended.
    void put_mishap(int point, const Result& result) const;
    void discard(int point) const;

    /// The point's JSON object.
    [[nodiscard]] std::string get(int point) const;
    /// The JSON of its output over a period, if its result had datasets, or else nothing.
    [[nodiscard]] std::string waveform_of(int point) const;
    [[nodiscard]] std::optional<SavedOrbit> orbit_of(std::optional<int> point) const;

    /// From the orbits of the nearest finished points. Those that come later in the plan count only
    /// if `looks_ahead`, so that a resumed sweep starts each point as the first try would have.
    [[nodiscard]] std::optional<SavedOrbit> guess_for(int point, bool looks_ahead) const;

private:
    [[nodiscard]] std::filesystem::path path_of(int point, const char* ending) const;
    [[nodiscard]] std::string read(int point, const char* ending) const;
    void write(int point, const Result& result, const std::string& tuning, bool is_mishap) const;

    std::filesystem::path folder_;
    const Plan& plan_;
};

}  // namespace ngpss
