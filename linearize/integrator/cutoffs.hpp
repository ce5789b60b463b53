// Finds the instant at which a junction with no capacitance stops a coil's current.
//
// The coil's voltage jumps there, and no guard marks the place. But the junction's conductance goes
// with its current, so it falls along a line to nothing, and that line leads to the instant.
#pragma once

#include "linearize/step/stepper.hpp"

namespace ngpss {

class Cutoffs {
public:
    explicit Cutoffs(Stepper& stepper) : stepper_(stepper) {}

    /// Call with each step that is accepted.
    void note(const Step& step);

    enum class Search { none, found, failed };
    /// Shortens `step` to its first cut-off, if it has one, and gives it that event's gradient.
    [[nodiscard]] Search locate(const Point& from, Step& step);

private:
    // A device entry whose row only coils and resistors hold, and its conductance at some point.
    struct Junction {
        int entry;
        int mirror;    // The entry with row and column exchanged.
        int diagonal;  // Of its row.
        double siemens;
    };

    void find_junctions();
    [[nodiscard]] const Junction* first_cut_off(const Step& step) const;

    Stepper& stepper_;
    const Structure* structure_ = nullptr;
    std::vector<Junction> junctions_;
};

}  // namespace ngpss
