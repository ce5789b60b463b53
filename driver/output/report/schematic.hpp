// Noise by the devices that a designer drew, where ngspice knows only a flat list of sources.
#pragma once

#include <string>
#include <vector>

#include "support/digits.hpp"

namespace ngpss {

/// "x1/r2" for ngspice's "r.x1.r2". A PDK's device is a subcircuit, and all within it gets that
/// subcircuit's name: "x1/xm3" for "m.x1.xm3.msky130_fd_pr__nfet_01v8".
std::string schematic_name(const std::string& instance);

struct NoiseShare {
    std::string name;
    Estimate share;
};

struct NoisyDevice : NoiseShare {
    std::vector<NoiseShare> mechanisms;  ///< Largest first.
    std::vector<std::size_t> sources;    ///< Its places in the list.
};

struct NoiseSourceShare {
    std::string instance;
    std::string mechanism;
    Estimate share;
};

/// Largest first.
std::vector<NoisyDevice> by_device(const std::vector<NoiseSourceShare>& sources);
/// The subcircuits at the top level, largest first. Devices outside them are left out.
std::vector<NoiseShare> by_block(const std::vector<NoisyDevice>& devices);

}  // namespace ngpss
