#include "ngspice-bridge/devices/window.hpp"

#include <cmath>

namespace ngpss {

int samples_off_chord(LocalDevice& device, const LoadPoint& from, const LoadPoint& to, int samples,
                      std::span<const double> scale) {
    const std::vector<int>& unknowns = device.unknowns();
    const std::size_t size = unknowns.size();
    // A row may leave its chord by as much as the ends' slopes explain, and by what no one would
    // see.
    std::vector<double> allowed(size, min_scale(Quantity::current));
    const auto end_at = [&](const LoadPoint& point) {
        if (device.load(point) == Load::failed)
            return std::vector<double>(size, NAN);
        for (std::size_t row = 0; row < size; ++row) {
            allowed[row] += 1e-2 * std::abs(device.residual()[row]);
            for (std::size_t k = 0; k < size; ++k)
                allowed[row] +=
                    std::abs(device.jacobian()[k * size + row]) *
                    (std::abs(to.x[unknowns[k]] - from.x[unknowns[k]]) + 5e-3 * scale[unknowns[k]]);
        }
        return device.residual();
    };
    const std::vector<double> first = end_at(from);
    const std::vector<double> last = end_at(to);

    std::vector<double> x(from.x.begin(), from.x.end());
    int count = 0;
    for (int sample = 0; sample < samples; ++sample) {
        const double share = (sample + 0.5) / samples;
        for (const int unknown : unknowns)
            x[unknown] = std::lerp(from.x[unknown], to.x[unknown], share);
        if (device.load({x, std::lerp(from.time_s, to.time_s, share)}) != Load::exact)
            continue;
        bool is_off = false;
        for (std::size_t row = 0; row < size; ++row)
            is_off = is_off ||
                     std::abs(device.residual()[row] - std::lerp(first[row], last[row], share)) >
                         allowed[row] + std::abs(last[row] - first[row]);
        count += is_off ? 1 : 0;
    }
    return count;
}

}  // namespace ngpss
