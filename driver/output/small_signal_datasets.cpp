#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "driver/output/small_signal.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_contributors = 20;

class Columns {
public:
    explicit Columns(std::vector<double> axis) : axis_(std::move(axis)) {}

    void add(std::string name, std::vector<double> values) {
        names_.push_back(std::move(name));
        columns_.push_back(std::move(values));
    }

    void add(const std::string& name, const std::vector<std::complex<double>>& gains) {
        std::vector<double> sizes;
        std::vector<double> phases;
        for (const std::complex<double> gain : gains) {
            sizes.push_back(std::abs(gain));
            phases.push_back(std::arg(gain) * 180 / std::numbers::pi);
        }
        add(name + "_mag", sizes);
        add(name + "_deg", phases);
    }

    [[nodiscard]] Dataset dataset() const {
        Dataset data{names_, axis_, {}};
        for (std::size_t point = 0; point < axis_.size(); ++point)
            for (const std::vector<double>& column : columns_)
                data.values.push_back(column[point]);
        return data;
    }

private:
    std::vector<double> axis_;
    std::vector<std::string> names_;
    std::vector<std::vector<double>> columns_;
};

// Readers of raw files would take a minus in a name for a subtraction.
Columns columns_of(const Transfers& transfers) {
    Columns columns(transfers.frequencies_hz);
    for (const SourceTransfer& transfer : transfers.sources)
        for (const auto& [k, gains, errors] : transfer.sidebands)
            columns.add(fmt::format("{}_k{}{}", transfer.source, k < 0 ? "m" : "", std::abs(k)),
                        gains);
    return columns;
}

Columns columns_of(const DrivenNoise& noise) {
    Columns columns(noise.frequencies_hz);
    columns.add("v2_per_hz", noise.v2_per_hz);
    if (noise.input)
        columns.add(noise.input->is_voltage ? "input_v2_per_hz" : "input_a2_per_hz",
                    noise.input->density);
    if (noise.figure) {
        columns.add("noise_figure_ssb_db", noise.figure->ssb_db);
        columns.add("noise_figure_dsb_db", noise.figure->dsb_db);
    }
    if (noise.sampled)
        columns.add("sampled_v2_per_hz", noise.sampled->v2_per_hz);
    if (noise.sampled && noise.sampled->edge)
        columns.add("dbc_hz", noise.sampled->edge->dbc_hz);
    for (std::size_t k = 0; k < std::min(max_contributors, noise.contributors.size()); ++k) {
        const SpectrumPart& part = noise.contributors[k];
        columns.add(fmt::format("from_{}_{}", part.instance, part.mechanism), part.v2_per_hz);
    }
    return columns;
}

Columns columns_of(const Linearity& linearity, const char* name) {
    std::vector<double> amplitudes;
    std::vector<double> values;
    for (const auto& [amplitude, value] : linearity.sweep) {
        amplitudes.push_back(amplitude);
        values.push_back(value);
    }
    Columns columns(amplitudes);
    columns.add(name, values);
    return columns;
}

}  // namespace

std::vector<Plot> small_signal_plots(const Result& result, std::list<Dataset>& store) {
    std::vector<Plot> plots;
    const auto add = [&](const char* ending, const char* title, const char* axis,
                         const char* qucs_axis, const Columns& columns) {
        plots.push_back(
            {ending, title, axis, qucs_axis, nullptr, &store.emplace_back(columns.dataset())});
    };
    if (result.pac)
        add("pac", "Periodic Gain", "frequency", "pacfrequency", columns_of(*result.pac));
    if (result.pxf && !result.pxf->sources.empty())
        add("pxf", "Periodic Transfer", "frequency", "pxffrequency", columns_of(*result.pxf));
    if (result.driven_noise)
        add("pnoise", "Periodic Noise", "frequency", "noisefrequency",
            columns_of(*result.driven_noise));
    if (result.loop_gain) {
        Columns columns(result.loop_gain->frequencies_hz);
        columns.add("loop_gain", result.loop_gain->gains);
        add("loop", "Loop Gain", "frequency", "loopfrequency", columns);
    }
    if (result.compression)
        add("compression", "Compression", "amplitude", "compressionamplitude",
            columns_of(*result.compression, "gain_db"));
    if (result.ip3)
        add("ip3", "Intercept", "amplitude", "ip3amplitude", columns_of(*result.ip3, "intercept"));
    if (result.locking) {
        Columns columns(result.locking->phases_deg);
        columns.add("locked_hz", result.locking->frequencies_hz);
        add("lock", "Locking", "phase", "lockphase", columns);
    }
    return plots;
}

}  // namespace ngpss
