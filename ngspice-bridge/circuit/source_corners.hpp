// Makes ngspice's own transient land on every corner of the sources.
//
// ngspice 39 asks for a source's next corner only from a step that it has cut short for the last
// one. After a step that ends there by chance, as round delays make likely, it passes over all the
// rest, and over whole pulses if they are short.
#pragma once

#include "ngspice-bridge/sources/sources.hpp"

namespace ngpss {

/// For one transient.
class SourceCorners {
public:
    SourceCorners(Devices& devices, const Sources& sources, double longest_step_s)
        : devices_(devices), sources_(sources), longest_step_s_(longest_step_s) {}

    /// At each time point, after all else that shortens the step. It changes nothing for as long as
    /// ngspice keeps to the corners itself.
    void limit_step(double time_s, double& step_s);

private:
    Devices& devices_;
    const Sources& sources_;
    double longest_step_s_;
    double next_s_ = 0;
    bool is_forced_ = false;  // ngspice does not know of the corner at next_s_.
};

}  // namespace ngpss
