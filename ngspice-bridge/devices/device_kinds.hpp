// What is known about ngspice's devices beyond what probing them shows.
#pragma once

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

/// Its Jacobian is a constant between switching events.
bool is_source_or_switch(std::string_view kind);
/// Whether every load adds to the same entries of the matrix.
bool has_fixed_stamps(std::string_view kind);
/// Its load ends the process if it finds a NaN in the matrix.
bool exits_on_nan(std::string_view kind);

/// Whether a load that limits its inputs always says so.
bool admits_limiting(std::string_view kind);

bool may_store_charge(const Instance& instance);
/// If it has any capacitance, it has some near zero bias.
bool shows_its_charge(std::string_view kind);

bool may_have_negative_capacitance(const Instance& instance);

/// An expression or a code model.
bool is_behavioural(const Instance& instance);

/// A code model that is made of pieces. Their joints are rounded, but often within microvolts.
bool is_piecewise(const Instance& instance);
bool is_table(const Instance& instance);

/// Its charges are sums of capacitance times voltage step, as in Meyer's model.
bool sums_charge(std::string_view kind);

/// ngpss writes the equations of these two groups itself, and never loads them.
bool is_lossy_line(std::string_view kind);
bool is_analog_block(std::string_view kind);

/// In ngspice's own transient, it acts at the first time point after it should have.
bool acts_on_time_points(std::string_view kind);

/// What state the instance keeps where loads cannot reach it, or nothing.
std::string hidden_state(const Devices& devices, int instance);

}  // namespace ngpss
