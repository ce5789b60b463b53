// Finds the instant within a step at which a switch changes.
#pragma once

#include "linearize/step/stepper.hpp"

namespace ngpss {

class Events {
public:
    Events(Stepper& stepper, Switches& switches);

    /// Takes a span's first step, switching until the switches agree with its end. False if the
    /// step fails or the switches never agree; then `chattering` names a guard.
    [[nodiscard]] bool restart(const Point& from, double length_s, Step& step);

    enum class Search { none, found, failed };
    /// Shortens `step` to its first event, if it has one. Fails if a shorter step is needed.
    [[nodiscard]] Search locate(const Point& from, Step& step);
    /// Switches at the event that `locate` found.
    void cross(const Step& step);

    [[nodiscard]] int chattering() const { return chattering_; }

private:
    void margins(const Vector& x, double time_s, Vector& result);
    bool may_hide_event(const Point& from, const Step& step, int met);
    void differentiate(Step& step);

    Stepper& stepper_;
    Switches& switches_;
    int crossing_ = -1;
    int chattering_ = -1;
    Vector before_, after_, trial_;
    std::array<Vector, max_stages + 1> samples_;
};

}  // namespace ngpss
