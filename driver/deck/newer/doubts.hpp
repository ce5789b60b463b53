#pragma once

#include "driver/deck/newer/newer.hpp"

namespace ngpss {

/// About the cards as they are written. Subcircuits that nothing calls are passed over.
std::vector<Doubt> doubts_in(const std::vector<Statement>& statements, bool is_pspice);

}  // namespace ngpss
