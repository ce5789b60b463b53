// The independent sources: when they repeat, where their corners are, and changes to them.
#pragma once

#include "ngspice-bridge/devices/devices.hpp"
#include "ngspice-bridge/sources/stimulus.hpp"

namespace ngpss {

/// The deck's transient, from which ngspice takes the values that a source leaves out.
struct TransientDefaults {
    std::optional<double> step_s;
    std::optional<double> stop_s;
};

class Sources {
public:
    struct Source {
        int instance;
        std::string name;
        ngpss_source card;
        std::vector<double> values;  ///< The card's coefficients, none left out.
        bool was_noise = false;
    };

    struct Level {
        double mean = 0;
        double peak = 0;  ///< No value is larger in size.
    };
    /// Once it is periodic or constant. Nothing if that is not known.
    static std::optional<Level> final_level(const Source& source);

    /// Fills in what the cards leave out, and holds noise sources at their means.
    Sources(const Devices& devices, const TransientDefaults& defaults,
            std::vector<std::string>& notices);

    [[nodiscard]] const Devices& devices() const { return devices_; }
    [[nodiscard]] const std::vector<Source>& all() const { return sources_; }
    /// Those that change with time.
    [[nodiscard]] std::vector<Stimulus> stimuli() const;
    [[nodiscard]] double next_breakpoint_s(double time_s) const;
    /// What a current source passes from its positive to its negative node.
    [[nodiscard]] double current(const Source& source, double time_s) const;

    /// Lets a pulse fire once and, if `stay_on`, never fall. Holds another periodic source still.
    void stop_repeating(int instance, bool stay_on);
    /// Puts back an earlier `all()`.
    void restore(std::vector<Source> sources);
    /// Gives them to a simulator that has been reloaded.
    void store_all();

private:
    void store(Source& source) const;

    const Devices& devices_;
    std::vector<Source> sources_;
};

}  // namespace ngpss
