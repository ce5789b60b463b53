#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "compare/formats/heading.hpp"
#include "compare/interpret.hpp"

namespace ngpss {
namespace {

using Phasors = std::vector<std::complex<double>>;

constexpr double max_lines = 1e7;
// How far a line may lie from a multiple of the lowest, as the file's digits allow.
constexpr double line_slack = 0.01;
constexpr double line_slack_share = 1e-3;
constexpr double mirror_tolerance = 1e-3;

// The columns that each give a part of one signal.
class Parts {
public:
    // False if it has no use for it.
    bool add(const Column* column) {
        const Heading heading = heading_of(*column);
        const Unit its = heading.scale.unit;
        if (its == Unit::second || its == Unit::hertz || its == Unit::watt)
            return false;
        const bool is_size = heading.part == Part::whole && !column->is_complex;
        return columns_.try_emplace(is_size ? Part::magnitude : heading.part, column).second;
    }

    // Takes the columns that say the most, and leaves the rest. Nothing if they give no sizes.
    Phasors take(const Conventions& conventions, bool is_voltage) {
        if (const Column* whole = take(Part::whole)) {
            has_phase = true;
            const Heading heading = heading_of(*whole);
            Phasors phasors = whole->values;
            for (std::complex<double>& phasor : phasors)
                phasor = heading.scale.factor * phasor - heading.addend;
            return phasors;
        }
        if (columns_.contains(Part::real) && columns_.contains(Part::imaginary)) {
            has_phase = true;
            const std::vector<double> real = reals_of(*take(Part::real));
            const std::vector<double> imaginary = reals_of(*take(Part::imaginary));
            Phasors phasors;
            for (std::size_t k = 0; k < real.size(); ++k)
                phasors.emplace_back(real[k], imaginary[k]);
            return phasors;
        }
        const Column* size = take(Part::magnitude);
        return size == nullptr ? Phasors{} : polar(*size, conventions.impedance_ohm, is_voltage);
    }

    void add_unused(Columns& unused) const {
        for (const auto& [part, column] : columns_)
            unused.push_back(column);
    }

    bool has_phase = false;
    Unit unit = Unit::none;  // Of the sizes.

private:
    const Column* take(Part part) {
        const auto node = columns_.extract(part);
        if (!node.empty() && part != Part::phase)
            unit = heading_of(*node.mapped()).scale.unit;
        return node.empty() ? nullptr : node.mapped();
    }

    Phasors polar(const Column& size, double impedance_ohm, bool is_voltage) {
        const double milliwatt = std::sqrt(2e-3 * (is_voltage ? impedance_ohm : 1 / impedance_ohm));
        Phasors phasors;
        for (const double value : reals_of(size))
            phasors.emplace_back(unit == Unit::dbm  ? from_db(value) * milliwatt
                                 : unit == Unit::db ? from_db(value)
                                                    : value);
        if (const Column* phase = take(Part::phase)) {
            has_phase = true;
            const bool is_radian = heading_of(*phase).scale.unit == Unit::radian;
            const std::vector<double> angles = reals_of(*phase);
            for (std::size_t k = 0; k < phasors.size(); ++k)
                phasors[k] *= is_radian ? std::polar(1.0, angles[k]) : from_degrees(1, angles[k]);
        }
        return phasors;
    }

    std::map<Part, const Column*> columns_;
};

double lowest_of(const std::vector<double>& frequencies_hz) {
    double lowest_hz = 0;
    for (const double f : frequencies_hz)
        lowest_hz = f > 0 && (lowest_hz == 0 || f < lowest_hz) ? f : lowest_hz;
    return lowest_hz;
}

std::vector<int> line_numbers(const std::vector<double>& frequencies_hz, double spacing_hz) {
    std::vector<int> numbers;
    std::map<int, double> seen_hz;
    for (const double f : frequencies_hz) {
        const double ratio = std::clamp(f / spacing_hz, -max_lines, max_lines);
        numbers.push_back(static_cast<int>(std::lround(ratio)));
        const auto [line, is_new] = seen_hz.try_emplace(numbers.back(), f);
        if (!is_new && line->second == f)
            throw bad_input("{:g} Hz comes again at row {}; if it is a sweep, export one point", f,
                            numbers.size());
        if (!is_new || std::abs(ratio) == max_lines ||
            std::abs(ratio - numbers.back()) > line_slack + line_slack_share * std::abs(ratio))
            throw bad_input("{:g} Hz is no harmonic of the lowest frequency, {:g} Hz", f,
                            spacing_hz);
    }
    return numbers;
}

// To a peak phasor of a cosine. A unit in the file wins over --amplitude.
std::complex<double> factor_for(const Conventions& conventions, Unit unit) {
    const double to_peak = unit == Unit::peak_to_peak                ? 0.5
                           : unit == Unit::rms || conventions.is_rms ? std::numbers::sqrt2
                                                                     : 1;
    return to_peak * (conventions.is_two_sided ? 2 : 1) *
           (conventions.is_sine ? std::complex(0.0, -1.0) : 1);
}

// A real signal's negative frequencies repeat its positive ones.
bool is_mirrored(const std::vector<int>& numbers, const Phasors& phasors) {
    std::map<int, double> sizes;
    double largest = 0;
    for (std::size_t k = 0; k < numbers.size(); ++k)
        largest = std::max(largest, sizes[numbers[k]] = std::abs(phasors[k]));
    return std::ranges::all_of(sizes, [&](const auto& line) {
        const auto mirror = sizes.find(-line.first);
        return mirror == sizes.end() ||
               std::abs(mirror->second - line.second) <= mirror_tolerance * largest;
    });
}

Levels levels_of(const std::vector<int>& numbers, const Phasors& phasors, bool has_phase,
                 std::complex<double> factor) {
    Levels levels;
    levels.mean_has_sign = levels.has_phase = has_phase;
    for (std::size_t k = 0; k < numbers.size(); ++k)
        if (numbers[k] == 0)
            levels.mean = phasors[k].real();
        else if (numbers[k] > 0)
            levels.harmonics[numbers[k]] = factor * phasors[k];
        else
            levels.harmonics.try_emplace(-numbers[k], factor * std::conj(phasors[k]));
    return levels;
}

}  // namespace

Columns add_spectra(const Column& axis, const Columns& columns, Conventions conventions,
                    Record& record) {
    const std::vector<double> frequencies_hz = reals_of(axis);
    const double lowest_hz = lowest_of(frequencies_hz);
    if (lowest_hz == 0 ||
        (record.frequency_hz && std::abs(lowest_hz / *record.frequency_hz - 1) > line_slack_share))
        return columns;
    const std::vector<int> numbers = line_numbers(frequencies_hz, lowest_hz);
    conventions.is_two_sided = conventions.is_two_sided || std::ranges::min(numbers) < 0;

    Columns unused;
    std::map<std::string, Parts> signals;
    for (const Column* column : columns)
        if (const std::string name = signal_name(heading_of(*column).name);
            record.levels.contains(name) || !signals[name].add(column))
            unused.push_back(column);
    for (auto& [name, parts] : signals) {
        const Phasors phasors = parts.take(conventions, name.starts_with('v'));
        parts.add_unused(unused);
        if (phasors.empty())
            continue;
        if (conventions.is_two_sided && !is_mirrored(numbers, phasors))
            record.warnings.push_back(fmt::format(
                "{} differs at negative frequencies; only the positive ones are compared", name));
        record.levels[name] =
            levels_of(numbers, phasors, parts.has_phase, factor_for(conventions, parts.unit));
        record.frequency_hz = record.frequency_hz.value_or(lowest_hz);
        record.is_line_spacing = true;
    }
    return unused;
}

}  // namespace ngpss
