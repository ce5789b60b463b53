#include "compare/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "compare/results.hpp"
#include "compare/sampled.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr int harmonics_of_traces = 10;
constexpr int max_harmonics = 500;
constexpr std::size_t max_overlays = 24;
constexpr std::size_t max_named = 12;
// A spectrum whose last lines are this large, as a share of the tolerance, was cut off too soon.
constexpr double truncation_share = 0.01;

int last_harmonic(const Levels& levels) {
    return levels.harmonics.empty() ? 0 : levels.harmonics.rbegin()->first;
}

// A record, with its traces turned into a period.
class Side {
public:
    Side(const Record& record, std::optional<double> expected_hz)
        : names(signals_of(record)), record_(record) {
        expected_hz = record.frequency_hz ? record.frequency_hz : expected_hz;
        if (record.traces)
            period.emplace(*record.traces,
                           expected_hz ? std::optional(1 / *expected_hz) : std::nullopt);
    }

    std::optional<SampledPeriod> period;
    std::set<std::string> names;

    [[nodiscard]] std::optional<double> frequency_hz() const {
        return record_.frequency_hz || !period ? record_.frequency_hz : 1 / period->period_s();
    }
    [[nodiscard]] bool has_trace(const std::string& name) const {
        return record_.traces && record_.traces->signals.contains(name);
    }
    [[nodiscard]] Levels of_trace(const std::string& name) const {
        return period.value().levels(name, harmonics_of_traces);
    }
    /// The trace gives what the levels lack, such as harmonics up to the `wanted` one.
    [[nodiscard]] Levels levels(const std::string& name, int wanted = 0) const {
        wanted = std::min(wanted, max_harmonics);
        const auto found = record_.levels.find(name);
        if (found == record_.levels.end())
            return period.value().levels(name, std::max(wanted, harmonics_of_traces));
        Levels levels = found->second;
        if (record_.format == result_format && has_trace(name) &&
            (!levels.swing || wanted > last_harmonic(levels))) {
            Levels sampled = period.value().levels(name, wanted);
            levels.harmonics.merge(sampled.harmonics);
            levels.swing = levels.swing ? levels.swing : sampled.swing;
        }
        return levels;
    }

private:
    const Record& record_;
};

struct Pair {
    std::string name;
    Levels ours;
    Levels theirs;
    double swing = 0;
};

double swing_of(const Levels& levels) {
    double largest = 0;
    for (const auto& [number, phasor] : levels.harmonics)
        largest = std::max(largest, 2 * std::abs(phasor));
    return levels.swing.value_or(largest);
}

// The turns by which the result must be advanced to fit the reference best, over all signals.
double alignment(const std::vector<Pair>& pairs) {
    std::map<int, std::complex<double>> products;
    for (const Pair& pair : pairs)
        for (const auto& [number, theirs] : pair.theirs.harmonics)
            if (pair.ours.has_phase && pair.theirs.has_phase &&
                pair.ours.harmonics.contains(number))
                products[number] +=
                    pair.ours.harmonics.at(number) * std::conj(theirs) / (pair.swing * pair.swing);
    const auto fit = [&](double turns, int derivative) {
        double sum = 0;
        for (const auto& [number, product] : products)
            sum += (product * std::polar(1.0, two_pi * number * turns) *
                    std::pow(std::complex(0.0, two_pi * number), derivative))
                       .real();
        return sum;
    };
    constexpr int trials = 1024;
    double best = 0;
    double best_fit = fit(0, 0);
    for (int k = 1; k < trials; ++k)
        if (const double value = fit(1.0 * k / trials, 0); value > best_fit) {
            best = 1.0 * k / trials;
            best_fit = value;
        }
    for (int count = 0; count < 5 && fit(best, 2) < 0; ++count)
        best -= fit(best, 1) / fit(best, 2);
    return best;
}

// An FFT of several periods has bins between the harmonics. This removes them, and returns the
// largest of each signal.
std::map<std::string, double> take_bins_between(Record& record, std::optional<double> expected_hz) {
    if (!record.is_line_spacing || !expected_hz || !record.frequency_hz)
        return {};
    const double periods = std::round(*expected_hz / *record.frequency_hz);
    if (periods < 2 || std::ranges::any_of(record.levels, [&](const auto& signal) {
            return last_harmonic(signal.second) < periods;
        }))
        return {};
    const int bins = static_cast<int>(periods);
    record.frequency_hz = *record.frequency_hz * periods;
    std::map<std::string, double> largest;
    for (auto& [name, levels] : record.levels)
        for (const auto& [number, phasor] : std::exchange(levels.harmonics, {}))
            if (number % bins == 0)
                levels.harmonics[number / bins] = phasor;
            else
                largest[name] = std::max(largest[name], std::abs(phasor));
    return largest;
}

std::string listed(const std::set<std::string>& names) {
    return names.empty() ? "none" : first_few({names.begin(), names.end()}, max_named);
}

// The result is interpolated in log frequency.
Overlay overlay_of(const NoiseCurve& ours, const NoiseCurve& theirs) {
    Overlay overlay{};
    for (const auto& [frequency_hz, other] : theirs) {
        const auto above = ours.lower_bound(frequency_hz * (1 - 1e-9));
        if (above == ours.end() ||
            (above == ours.begin() && above->first > frequency_hz * (1 + 1e-9)))
            continue;
        double own = above->second;
        if (above != ours.begin()) {
            const auto& [below_hz, below] = *std::prev(above);
            own = std::lerp(below, own,
                            std::log(frequency_hz / below_hz) / std::log(above->first / below_hz));
        }
        overlay.x.push_back(frequency_hz);
        overlay.result.push_back(own);
        overlay.reference.push_back(other);
    }
    return overlay;
}

class Comparer {
public:
    Comparer(const Record& result, const Record& reference, const Tolerances& tolerances)
        : result_(result),
          reference_(reference),
          tolerances_(tolerances),
          ours_(result, reference.frequency_hz),
          theirs_(reference, ours_.frequency_hz()) {}

    Comparison run(const std::map<std::string, double>& bins_between) {
        for (const Record* record : {&result_, &reference_})
            std::ranges::copy(record->warnings, std::back_inserter(comparison_.warnings));
        const std::optional<double> own_hz = ours_.frequency_hz();
        if (const std::optional<double> other_hz = theirs_.frequency_hz(); own_hz && other_hz)
            comparison_.checks.push_back({"frequency", "gamma_f",
                                          1e6 * (*own_hz - *other_hz) / *own_hz,
                                          tolerances_.frequency_ppm, "ppm"});
        std::vector<Pair> pairs = matched_signals();
        const double turns = alignment(pairs);
        for (const Pair& pair : pairs) {
            compare_levels(pair, turns);
            if (const auto bin = bins_between.find(pair.name); bin != bins_between.end())
                add(pair, "between", bin->second / pair.swing, tolerances_.harmonic);
        }
        compare_waveforms(pairs);
        if (!comparison_.passed())
            suggest_truncation(pairs);
        compare_noise(result_.noise_dbc_hz, reference_.noise_dbc_hz, Overlay::Kind::phase_noise);
        compare_noise(result_.noise_db_v2_hz, reference_.noise_db_v2_hz,
                      Overlay::Kind::output_noise);
        warn_of("not compared, since the result lacks them: ", unmatched_);
        warn_of("not compared, since the result lacks these parts of them: ", lacking_);
        warn_of("not compared, since only the steady state and its noise are: ",
                {reference_.other_analyses.begin(), reference_.other_analyses.end()});
        if (comparison_.checks.empty())
            throw bad_input("the two files have nothing in common to compare{}",
                            comparison_.warnings.empty() ? "" : ": " + comparison_.warnings.back());
        return std::move(comparison_);
    }

private:
    void warn_of(const char* why, const std::set<std::string>& names) {
        if (!names.empty())
            comparison_.warnings.push_back(why + listed(names));
    }

    std::vector<Pair> matched_signals() {
        std::vector<Pair> pairs;
        std::map<char, double> greatest;  // Of the voltages and of the currents.
        for (const std::string& name : theirs_.names) {
            if (!ours_.names.contains(name)) {
                unmatched_.insert(name);
                continue;
            }
            const Levels theirs = theirs_.levels(name);
            Pair& pair =
                pairs.emplace_back(Pair{name, ours_.levels(name, last_harmonic(theirs)), theirs});
            pair.swing = swing_of(pair.ours);
            greatest[name[0]] = std::max(greatest[name[0]], pair.swing);
        }
        // A signal that hardly moves is measured against those that do.
        for (Pair& pair : pairs)
            pair.swing = std::max({pair.swing, 1e-2 * greatest[pair.name[0]],
                                   1e-6 * std::abs(pair.ours.mean.value_or(0)), 1e-9});
        if (pairs.empty() && !unmatched_.empty())
            throw bad_input(
                "no signal's name matches: the result has {}, and the "
                "reference {}. Pair them with --map",
                listed(ours_.names), listed(unmatched_));
        return pairs;
    }

    void add(const Pair& pair, const char* measure, double difference, double tolerance) {
        comparison_.checks.push_back({pair.name, measure, 100 * difference, 100 * tolerance, "%"});
    }

    void keep(Overlay overlay) {
        if (comparison_.overlays.size() < max_overlays ||
            overlay.kind >= Overlay::Kind::phase_noise)
            comparison_.overlays.push_back(std::move(overlay));
    }

    void compare_levels(const Pair& pair, double turns) {
        const Levels& ours = pair.ours;
        const Levels& theirs = pair.theirs;
        if (ours.mean && theirs.mean) {
            const double difference = ours.mean_has_sign && theirs.mean_has_sign
                                          ? *ours.mean - *theirs.mean
                                          : std::abs(*ours.mean) - std::abs(*theirs.mean);
            add(pair, "mean", difference / std::max(std::abs(*theirs.mean), pair.swing),
                tolerances_.mean);
        }
        if (ours.swing && theirs.swing &&
            !(ours_.has_trace(pair.name) && theirs_.has_trace(pair.name)))
            add(pair, "swing", (*ours.swing - *theirs.swing) / pair.swing, tolerances_.waveform);
        if (theirs.mean && !ours.mean)
            lacking_.insert("the mean of " + pair.name);
        if (theirs.swing && !ours.swing)
            lacking_.insert("the swing of " + pair.name);
        compare_harmonics(pair, turns);
    }

    void compare_harmonics(const Pair& pair, double turns) {
        const Levels& ours = pair.ours;
        const Levels& theirs = pair.theirs;
        if (last_harmonic(theirs) > last_harmonic(ours))
            lacking_.insert(
                fmt::format("the harmonics of {} above {}", pair.name, last_harmonic(ours)));
        Overlay overlay{Overlay::Kind::spectrum, pair.name, {}, {}, {}};
        double worst = 0;
        for (const auto& [number, other] : theirs.harmonics) {
            if (!ours.harmonics.contains(number))
                continue;
            const std::complex<double> own =
                ours.harmonics.at(number) * std::polar(1.0, two_pi * number * turns);
            worst = std::max(worst, ours.has_phase && theirs.has_phase
                                        ? std::abs(own - other)
                                        : std::abs(std::abs(own) - std::abs(other)));
            overlay.x.push_back(number * ours_.frequency_hz().value_or(1));
            overlay.result.push_back(std::abs(own));
            overlay.reference.push_back(std::abs(other));
        }
        if (overlay.x.empty())
            return;
        add(pair, "harmonics", worst / pair.swing, tolerances_.harmonic);
        suggest_convention(overlay.result.front() / overlay.reference.front());
        if (!theirs_.has_trace(pair.name))
            keep(std::move(overlay));
    }

    void suggest_convention(double ratio) {
        for (const auto& [factor, flag] :
             {std::pair{std::numbers::sqrt2, "--amplitude rms"}, {2.0, "--sided two"}})
            if (const std::string text = fmt::format(
                    "a fundamental is {:.3g} times the reference's: is that {}?", factor, flag);
                std::abs(ratio / factor - 1) < 5e-3 &&
                std::ranges::count(comparison_.warnings, text) == 0)
                comparison_.warnings.push_back(text);
    }

    // Harmonic balance folds what lies above its last harmonic into those below.
    void suggest_truncation(const std::vector<Pair>& pairs) {
        double tail = truncation_share * tolerances_.harmonic;
        std::string warning;
        for (const Pair& pair : pairs) {
            if (theirs_.has_trace(pair.name) ? !theirs_.period.value().is_even_period(pair.name)
                                             : !reference_.is_line_spacing)
                continue;
            const Levels theirs = theirs_.levels(pair.name, max_harmonics);
            const int last = last_harmonic(theirs);
            for (const auto& [number, phasor] : theirs.harmonics) {
                if (number < std::max(last - 1, 3) || std::abs(phasor) <= tail * pair.swing)
                    continue;
                tail = std::abs(phasor) / pair.swing;
                warning = fmt::format(
                    "the reference ends at harmonic {}, where {} still has {:.2g}% of its swing; "
                    "it may have too few harmonics",
                    last, pair.name, 100 * tail);
            }
        }
        if (!warning.empty())
            comparison_.warnings.push_back(warning);
    }

    // A file's waveforms and its spectra need not share their time 0.
    void compare_waveforms(std::vector<Pair> pairs) {
        if (theirs_.period && !ours_.period)
            comparison_.warnings.emplace_back(
                "the result has no period dataset beside it, so waveforms are compared by their "
                "harmonics alone");
        std::erase_if(pairs, [&](const Pair& pair) {
            if (ours_.period && theirs_.has_trace(pair.name) && !ours_.has_trace(pair.name))
                lacking_.insert("the waveform of " + pair.name);
            return !ours_.has_trace(pair.name) || !theirs_.has_trace(pair.name);
        });
        for (Pair& pair : pairs)
            pair = {pair.name, ours_.of_trace(pair.name), theirs_.of_trace(pair.name), pair.swing};
        const double turns = alignment(pairs);
        for (const Pair& pair : pairs)
            compare_waveform(pair, turns);
    }

    void compare_waveform(const Pair& pair, double shift) {
        const SampledPeriod& ours = ours_.period.value();
        const SampledPeriod& theirs = theirs_.period.value();
        const std::vector<double> all_turns = theirs.turns(pair.name);
        Overlay overlay{Overlay::Kind::waveform, pair.name, {}, {}, {}};
        double worst = 0;
        for (std::size_t k = 0; k < all_turns.size(); ++k) {
            const double own = ours.at(pair.name, all_turns[k] + shift);
            const double other = theirs.at(pair.name, all_turns[k]);
            worst = std::max(worst, std::abs(own - other));
            if (k % (1 + all_turns.size() / 1000) != 0)
                continue;
            overlay.x.push_back((all_turns[k] - all_turns.front()) * theirs.period_s());
            overlay.result.push_back(own);
            overlay.reference.push_back(other);
        }
        add(pair, "waveform", worst / pair.swing, tolerances_.waveform);
        keep(std::move(overlay));
    }

    void compare_noise(const NoiseCurve& ours, const NoiseCurve& theirs, Overlay::Kind kind) {
        const bool is_phase = kind == Overlay::Kind::phase_noise;
        Overlay overlay = overlay_of(ours, theirs);
        overlay.kind = kind;
        overlay.signal = is_phase ? "phase noise" : "output noise";
        if (overlay.x.size() < theirs.size())
            comparison_.warnings.push_back(
                fmt::format("the result has {} at {} of the reference's {} {}", overlay.signal,
                            overlay.x.size(), theirs.size(),
                            is_phase ? "offsets; see --pnoise and --offsets"
                                     : "frequencies; see --pnoise and --freqs"));
        if (overlay.x.empty())
            return;
        double worst = 0;
        for (std::size_t k = 0; k < overlay.x.size(); ++k)
            if (const double gap = overlay.result[k] - overlay.reference[k];
                std::abs(gap) > std::abs(worst))
                worst = gap;
        comparison_.checks.push_back({overlay.signal, "worst", worst, tolerances_.noise_db, "dB"});
        keep(std::move(overlay));
    }

    const Record& result_;
    const Record& reference_;
    const Tolerances& tolerances_;
    Side ours_, theirs_;
    std::set<std::string> unmatched_, lacking_;
    Comparison comparison_;
};

}  // namespace

bool Comparison::passed() const {
    return std::ranges::all_of(checks, &Check::passed);
}

Comparison compare(Record result, Record reference, const Renames& renames,
                   const Tolerances& tolerances) {
    match_signals(result, reference, renames);
    const auto bins_between = take_bins_between(reference, result.frequency_hz);
    return Comparer(result, reference, tolerances).run(bins_between);
}

}  // namespace ngpss
