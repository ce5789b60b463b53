// Ammeters at devices' terminals. They make a current an unknown of the circuit, so it is as exact
// as any other, for every kind of device, and in the fallback too.
#pragma once

#include <map>

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// A device's power is the sum over its terminals of sign * v(node) * current.
struct ProbedDevice {
    struct Terminal {
        std::string node;
        std::string current;  ///< "i(r1)", "i(x1.m2:d)"
        double sign = 1;
    };
    std::string name;  ///< "r1", "x1.m2"
    std::vector<Terminal> terminals;
};

/// Names are in lower case. A subcircuit that gets a meter is copied for that instance alone.
class Meters {
public:
    /// Under `uic`, a meter's inner node gets the `.ic` of its outer one.
    Meters(std::vector<Statement>& statements, bool uses_initial_conditions,
           std::vector<std::string>& notices)
        : statements_(statements),
          uses_initial_conditions_(uses_initial_conditions),
          notices_(notices) {}

    /// At all its terminals. Throws bad_input.
    ProbedDevice probe(const std::string& device);
    /// For "r1" or "m1:d". Does nothing unless the deck has that device, and throws bad_input if
    /// the terminal is wrong.
    void add_current(const std::string& terminal);

private:
    struct Place;

    [[nodiscard]] std::optional<Place> find(const std::string& device, std::string* hint);
    void enter(Place& place, std::size_t call);
    [[nodiscard]] std::vector<std::string> pins_of(const Place& place) const;
    [[nodiscard]] std::string node_at(const Place& place, std::size_t card, std::size_t pin) const;
    std::string insert_meter(const Place& place, std::size_t pin, const std::string& pin_name);
    void settle();
    void copy_initial_condition(const std::string& from, const std::string& to);

    std::vector<Statement>& statements_;
    bool uses_initial_conditions_;
    std::vector<std::string>& notices_;
    std::map<std::string, std::string> outer_nodes_;  // By the meter's inner node.
    std::multimap<std::size_t, Statement> waiting_;   // Meters, by the card that each will follow.
    int copies_ = 0;
};

}  // namespace ngpss
