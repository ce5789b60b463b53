// The library's interface: a deck in, its orbit and noise out.
#pragma once

#include <filesystem>
#include <string>

#include "ngpss/options.hpp"
#include "ngpss/result.hpp"
#include "ngpss/session.hpp"

namespace ngpss {

/// The periodic steady state of a deck, or the reason why it has none. Reports every failure in
/// the result. ngspice holds one circuit, so a process can have one call or session at a time.
Result analyse(const std::filesystem::path& deck, const Options& options = {});

/// The result as `ngpss --json` prints it.
std::string to_json(const Result& result);

}  // namespace ngpss
