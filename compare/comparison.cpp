#include "compare/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include <fmt/format.h>

#include "compare/sampled.hpp"

namespace ngpss {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr int harmonics_of_traces = 10;
constexpr std::size_t max_overlays = 24;

// A record, with its traces turned into a period.
class Side {
public:
    Side(const Record& record, std::optional<double> expected_hz) : record_(record) {
        expected_hz = record.frequency_hz ? record.frequency_hz : expected_hz;
        if (record.traces) {
            period.emplace(*record.traces,
                           expected_hz ? std::optional(1 / *expected_hz) : std::nullopt);
            for (const auto& [name, values] : record.traces->signals)
                names.insert(name);
        }
        for (const auto& [name, levels] : record.levels)
            names.insert(name);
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
    [[nodiscard]] Levels levels(const std::string& name) const {
        const auto found = record_.levels.find(name);
        return found != record_.levels.end() ? found->second : of_trace(name);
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
    for (int k = 1; k < trials; ++k)
        best = fit(1.0 * k / trials, 0) > fit(best, 0) ? 1.0 * k / trials : best;
    for (int count = 0; count < 5 && fit(best, 2) < 0; ++count)
        best -= fit(best, 1) / fit(best, 2);
    return best;
}

void rename(Record& record, const std::string& from, const std::string& to) {
    bool found = false;
    const auto rename_in = [&](auto& signals) {
        if (auto node = signals.extract(from)) {
            signals[to] = std::move(node.mapped());
            found = true;
        }
    };
    rename_in(record.levels);
    if (record.traces)
        rename_in(record.traces->signals);
    if (!found)
        throw bad_input("--map: the reference has no signal {}", from);
}

std::string first_few(const std::set<std::string>& names) {
    const std::vector<std::string> few(
        names.begin(), std::next(names.begin(), std::min<std::ptrdiff_t>(8, std::ssize(names))));
    return names.empty() ? "none"
                         : fmt::format("{}{}", fmt::join(few, ", "),
                                       names.size() > few.size() ? ", ..." : "");
}

class Comparer {
public:
    Comparer(const Record& result, const Record& reference, const Tolerances& tolerances)
        : result_(result),
          reference_(reference),
          tolerances_(tolerances),
          ours_(result, reference.frequency_hz),
          theirs_(reference, ours_.frequency_hz()) {}

    Comparison run() {
        const std::optional<double> own_hz = ours_.frequency_hz();
        if (const std::optional<double> other_hz = theirs_.frequency_hz(); own_hz && other_hz)
            comparison_.checks.push_back({"frequency", "gamma_f",
                                          1e6 * (*own_hz - *other_hz) / *own_hz,
                                          tolerances_.frequency_ppm, "ppm"});
        std::vector<Pair> pairs = matched_signals();
        const double turns = alignment(pairs);
        for (const Pair& pair : pairs)
            compare_levels(pair, turns);

        // A file's waveforms and its spectra need not share their time 0.
        std::erase_if(pairs, [&](const Pair& pair) {
            return !ours_.has_trace(pair.name) || !theirs_.has_trace(pair.name);
        });
        for (Pair& pair : pairs)
            pair = {pair.name, ours_.of_trace(pair.name), theirs_.of_trace(pair.name), pair.swing};
        const double trace_turns = alignment(pairs);
        for (const Pair& pair : pairs)
            compare_waveform(pair, trace_turns);
        if (theirs_.period && !ours_.period)
            comparison_.warnings.emplace_back(
                "the result has no period dataset beside it, so waveforms are compared by their "
                "harmonics alone");
        compare_noise();
        if (comparison_.checks.empty())
            throw bad_input("the two files have nothing in common to compare");
        return std::move(comparison_);
    }

private:
    std::vector<Pair> matched_signals() {
        std::vector<Pair> pairs;
        std::set<std::string> unmatched;
        std::map<char, double> greatest;  // Of the voltages and of the currents.
        for (const std::string& name : theirs_.names) {
            if (!ours_.names.contains(name)) {
                unmatched.insert(name);
                continue;
            }
            Pair& pair = pairs.emplace_back(Pair{name, ours_.levels(name), theirs_.levels(name)});
            pair.swing = swing_of(pair.ours);
            greatest[name[0]] = std::max(greatest[name[0]], pair.swing);
        }
        // A signal that hardly moves is measured against those that do.
        for (Pair& pair : pairs)
            pair.swing = std::max({pair.swing, 1e-2 * greatest[pair.name[0]],
                                   1e-6 * std::abs(pair.ours.mean.value_or(0)), 1e-9});
        if (pairs.empty() && !unmatched.empty())
            throw bad_input(
                "no signal's name matches: the result has {}, and the "
                "reference {}. Pair them with --map",
                first_few(ours_.names), first_few(unmatched));
        if (!unmatched.empty())
            comparison_.warnings.push_back("not compared, since the result lacks them: " +
                                           first_few(unmatched));
        return pairs;
    }

    void add(const Pair& pair, const char* measure, double difference, double tolerance) {
        comparison_.checks.push_back({pair.name, measure, 100 * difference, 100 * tolerance, "%"});
    }

    void keep(Overlay overlay) {
        if (comparison_.overlays.size() < max_overlays || overlay.kind == Overlay::Kind::noise)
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

    void compare_waveform(const Pair& pair, double shift) {
        const SampledPeriod& ours = ours_.period.value();
        const SampledPeriod& theirs = theirs_.period.value();
        const std::vector<double> all_turns = theirs.turns();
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

    // The result is interpolated in log offset.
    void compare_noise() {
        const std::map<double, double>& curve = result_.noise_dbc_hz;
        Overlay overlay{Overlay::Kind::noise, "phase noise", {}, {}, {}};
        double worst = 0;
        for (const auto& [offset_hz, other] : reference_.noise_dbc_hz) {
            const auto above = curve.lower_bound(offset_hz * (1 - 1e-9));
            if (above == curve.end() ||
                (above == curve.begin() && above->first > offset_hz * (1 + 1e-9)))
                continue;
            double own = above->second;
            if (above != curve.begin()) {
                const auto& [below_hz, below] = *std::prev(above);
                own = std::lerp(below, own,
                                std::log(offset_hz / below_hz) / std::log(above->first / below_hz));
            }
            worst = std::abs(own - other) > std::abs(worst) ? own - other : worst;
            overlay.x.push_back(offset_hz);
            overlay.result.push_back(own);
            overlay.reference.push_back(other);
        }
        if (overlay.x.size() < reference_.noise_dbc_hz.size())
            comparison_.warnings.push_back(
                fmt::format("the result has phase noise at {} of the reference's {} offsets; see "
                            "--pnoise and --offsets",
                            overlay.x.size(), reference_.noise_dbc_hz.size()));
        if (overlay.x.empty())
            return;
        comparison_.checks.push_back({"phase noise", "worst", worst, tolerances_.noise_db, "dB"});
        keep(std::move(overlay));
    }

    const Record& result_;
    const Record& reference_;
    const Tolerances& tolerances_;
    Side ours_, theirs_;
    Comparison comparison_;
};

}  // namespace

bool Comparison::passed() const {
    return std::ranges::all_of(checks, &Check::passed);
}

Comparison compare(const Record& result, Record reference,
                   const std::vector<std::pair<std::string, std::string>>& renames,
                   const Tolerances& tolerances) {
    // In two steps, so that two signals can swap names.
    for (const auto& [ours, theirs] : renames)
        rename(reference, signal_name(theirs), " " + ours);
    for (const auto& [ours, theirs] : renames) {
        const std::string name = signal_name(ours);
        if (!result.levels.contains(name) &&
            !(result.traces && result.traces->signals.contains(name)))
            throw bad_input("--map: the result has no signal {}", name);
        rename(reference, " " + ours, name);
    }
    return Comparer(result, reference, tolerances).run();
}

}  // namespace ngpss
