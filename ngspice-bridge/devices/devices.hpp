// The devices of a circuit that ngspice has set up, and raw access to their loads.
// Unknowns count from 0 here, and ground is -1.
#pragma once

#include <span>

#include "linearize/interface/circuit.hpp"
#include "ngspice-bridge/session/library.hpp"
#include "ngspice-bridge/session/simulator.hpp"

namespace ngpss {

struct Entry {
    int row;
    int column;
    double* value;
};

struct Instance {
    std::string name;
    std::string kind;
    std::string model;
    int kind_index;
    bool is_code_model;
    std::vector<int> terminals;  ///< Empty for a code model.
};

/// The rows that some instances add to, and the matrix entries in those rows that they may touch.
struct Footprint {
    std::vector<int> unknowns;
    std::vector<Entry> entries;
};

class Devices {
public:
    /// Throws bad_input if ngspice cannot set the circuit up.
    explicit Devices(Simulator& simulator);

    [[nodiscard]] Simulator& simulator() const { return simulator_; }
    [[nodiscard]] const Library& library() const { return simulator_.library(); }
    [[nodiscard]] const ngpss_circuit& summary() const { return summary_; }
    [[nodiscard]] const std::vector<Unknown>& unknowns() const { return unknowns_; }
    [[nodiscard]] const std::vector<Instance>& instances() const { return instances_; }
    [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
    /// A row's entry in ground's column. No load clears it.
    [[nodiscard]] double& ground_entry(int row) const { return *library().ground_entry(row + 1); }
    /// The `.ic` values, and zero elsewhere.
    [[nodiscard]] const std::vector<double>& initial_values() const { return initial_values_; }
    /// The unknowns that `.ic` names.
    [[nodiscard]] const std::vector<int>& held_unknowns() const { return held_unknowns_; }

    /// After the simulator has been reloaded.
    void set_up();
    /// Readies the devices for loads. If `solve`, returns whether ngspice found the solution at
    /// time 0, which is then in `solution`.
    bool find_operating_point(bool solve);
    /// In ngspice's own transient a line's breakpoints breed, and each is a step of first order.
    void quiet_lines() const;
    /// Call after ngspice has solved anything itself.
    void refresh_vectors();

    [[nodiscard]] std::span<double> solution() const { return {vectors_.solution + 1, size()}; }
    [[nodiscard]] std::span<double> rhs() const { return {vectors_.rhs + 1, size()}; }
    [[nodiscard]] std::span<double> states(int age = 0) const;

    /// Loads some instances at `solution`, after clearing their footprint.
    Load load(std::span<const int> instances, const Footprint& footprint, ngpss_point point) const;
    /// Adds every instance of a kind to the matrix.
    void load_kind(int kind_index, double alpha) const;

    /// Looks for the entries among `candidates`.
    [[nodiscard]] Footprint footprint(std::span<const int> instances,
                                      const std::vector<Entry>& candidates) const;

private:
    /// Its terminals but for ground, and its inner nodes.
    [[nodiscard]] std::vector<int> nodes_of(int instance) const;
    [[nodiscard]] std::size_t size() const { return unknowns_.size(); }

    Simulator& simulator_;
    ngpss_circuit summary_{};
    ngpss_vectors vectors_{};
    std::vector<Unknown> unknowns_;
    std::vector<Instance> instances_;
    std::vector<Entry> entries_;
    std::vector<double> initial_values_;
    std::vector<int> held_unknowns_;
};

/// With a step this long, a device that integrates by itself shows its static response.
inline constexpr double endless_step_s = 1e30;

inline ngpss_point point_at(double time_s, double alpha) {
    return {.time_s = time_s,
            .alpha = alpha,
            .step_s = endless_step_s,
            .past_is_present = 0,
            .limited = 0};
}

/// x[unknown], or 0 for ground.
inline double value_at(std::span<const double> x, int unknown) {
    return unknown < 0 ? 0 : x[unknown];
}

}  // namespace ngpss
