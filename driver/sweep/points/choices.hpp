// What a run chooses for itself, and a table needs the same in every row. The first point of the
// plan that converges chooses for all, however the points are shared out.
#pragma once

#include "driver/sweep/points/point_store.hpp"

namespace ngpss {

struct Choices {
    std::string output;
    std::optional<double> spot_hz;

    /// From a point's JSON. Nothing unless it has converged.
    static std::optional<Choices> of(const std::string& json);
    /// Fills in what the options leave open.
    void impose(Options& options) const;

    bool operator==(const Choices&) const = default;
};

class FirstChoices {
public:
    explicit FirstChoices(const PointStore& store) : store_(store) {}

    /// Nothing while that point, or one before it, is unfinished.
    const std::optional<Choices>& get();

private:
    const PointStore& store_;
    int next_ = 0;
    std::optional<Choices> choices_;
};

/// Discards the points that began before the first had chosen, and chose otherwise. Returns how
/// many.
int discard_dissenters(const PointStore& store, int count);

}  // namespace ngpss
